"""Opens the page of each record in the database that the environment names."""

import django

django.setup()

from django.apps import apps  # noqa: E402
from django.test import Client  # noqa: E402

from core.models import User  # noqa: E402

clients = []
for role in ("underwriter", "manager", "sales"):
    clients.append(Client(headers={"host": "localhost"}))
    clients[-1].force_login(User.objects.get(username=role))
for model in apps.get_models():
    if hasattr(model, "get_absolute_url") and model.__name__ not in ("Job", "Notice", "Register"):
        for record in model.objects.all()[:8]:
            url = record.get_absolute_url()
            statuses = (client.get(url, follow=True).status_code for client in clients)
            print(url, next((status for status in statuses if status != 403), 403))
