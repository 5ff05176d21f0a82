"""A claim and the input of each of its steps, in the API."""

from typing import Any

from rest_framework import serializers

from core.api import base
from core.auth.access import may
from ledger.models import Claim
from ledger.serializers import PaymentSerializer

_GRANT_FOR_FIELD = {
    "claimant": "see_claimants",
    "note": "see_claimants",
    "refusal": "see_claimants",
    "death_stands": "see_claimants",
    "cover": "see_claim_covers",
    "sum_insured": "see_claim_covers",
}


class ClaimSerializer(serializers.ModelSerializer[Claim]):
    """`claimant`, `note`, `refusal` and `death_stands` are only for claims staff and underwriters.

    `cover` and `sum_insured` are there for those and for actuaries.
    """

    sum_insured = base.MinorUnitsField()
    reserve = base.MinorUnitsField()
    paid = base.MinorUnitsField()

    class Meta:
        model = Claim
        fields = [
            *("id", "number", "revision", "account", "status", "cover", "event_on", "reported_on"),
            *("sum_insured", "reserve", "paid", "claimant", "note", "refusal", "death_stands"),
        ]

    def to_representation(self, claim: Claim) -> dict[str, Any]:
        data = super().to_representation(claim)
        for field, grant in _GRANT_FOR_FIELD.items():
            if not may(self.context["request"].user, grant):
                del data[field]
        return data


class ClaimStepSerializer(base.StrictSerializer):
    revision = base.revision_field()


class ReserveSerializer(ClaimStepSerializer):
    amount = base.MinorUnitsField()


class ClaimPaymentSerializer(ClaimStepSerializer, PaymentSerializer):
    final = serializers.BooleanField(default=False)


class ClaimRefusalSerializer(ClaimStepSerializer):
    reason = serializers.CharField(max_length=2000)
    death_stands = serializers.BooleanField(
        default=False, help_text="The person did die on that day, so all their cover ends."
    )


class ClaimDateSerializer(ClaimStepSerializer):
    event_on = serializers.DateField()


class IdentitySerializer(ClaimStepSerializer):
    cover = serializers.CharField(max_length=60, help_text="A `key` from `other-cover/`.")
    is_same_person = serializers.BooleanField()


class OtherCoverSerializer(serializers.Serializer[Any]):
    key = serializers.CharField(source="cover.key")
    name = serializers.CharField(source="cover.label")
    was_in_force = serializers.BooleanField(help_text="On the day of the death.")
    is_held = serializers.BooleanField(source="cover.is_held")
    is_same_person = serializers.BooleanField(
        allow_null=True, help_text="Null while only a name and a birth date say so."
    )
    claims = serializers.ListField(child=serializers.CharField(), help_text="Their numbers.")


class ClaimReversalSerializer(ClaimStepSerializer):
    entry = base.whole_number_field(help_text="The payment's entry in the ledger.")
