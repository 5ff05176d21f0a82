"""The one workflow, through the pages, for every kind of file: both small and large."""

from datetime import timedelta

import pytest
from django.test import Client
from django.utils import timezone

from core.jobs import runner
from core.messages import Conflict, Message
from core.models import Job, User
from core.uploads import workflow
from core.uploads.kinds import all_kinds, kind_of
from credit.models import Register
from groups.models import ContractYear, HistoryFile
from pricing.models import TableUpload
from tests.core.uploads.samples import BAD, SAMPLES, TODAY
from tests.credit import book as credit_book
from tests.forms import submit, values_on
from tests.groups.history import book as history_book
from tests.helpers import file, text_of, workbook_of

CHANGED = "has changed since"


def only(*kind_names):
    return pytest.mark.parametrize("kind_name", kind_names)


def run_jobs():
    for job in runner.waiting():
        runner.run_job(job.pk)


def run_again(job):
    """As the sweep does when a worker dies after its work, and before it marks the job as done."""
    Job.objects.filter(pk=job.pk).update(state=Job.State.QUEUED)
    runner.run_job(job.pk)
    job.refresh_from_db()


class Sender:
    """The sample's user, at the pages."""

    def __init__(self, sample, client, model):
        self.sample = sample
        self.client = client
        self.uploads = model.objects.exclude(
            pk__in=list(model.objects.values_list("pk", flat=True))
        )

    @property
    def upload(self):
        return self.uploads.get()

    def post_file(self, content=None):
        data = {**self.sample.form, "file": file(content or self.sample.content)}
        return self.client.post(self.sample.address, data, follow=True)

    def send(self, content=None):
        return self.after_jobs(self.post_file(content))

    def press(self, page, action, **changes):
        return self.after_jobs(submit(self.client, page, action=action, **changes))

    def after_jobs(self, page):
        if not runner.waiting().exists():
            return page
        assert "<progress" in page.content.decode()
        run_jobs()
        return self.client.get(page.wsgi_request.path, follow=True)


@pytest.fixture(params=SAMPLES)
def kind_name(request):
    return request.param


@pytest.fixture
def sample(kind_name, users):
    return SAMPLES[kind_name](users)


@pytest.fixture
def sender(kind_name, sample, pages, settings):
    kinds = dict(zip(settings.UPLOAD_KINDS, all_kinds(), strict=True))
    return Sender(sample, pages(sample.role), kinds[kind_name].model)


@pytest.fixture
def large(monkeypatch):
    monkeypatch.setattr(workflow, "LARGE_BYTES", 0)


@pytest.fixture(params=["small", "large"])
def either_size(request):
    if request.param == "large":
        request.getfixturevalue("large")


@pytest.fixture
def stored_files(settings):
    return lambda: set(settings.MEDIA_ROOT.rglob("*/*"))


def test_every_kind_has_a_sample(settings):
    assert set(SAMPLES) == set(settings.UPLOAD_KINDS)


def test_a_bad_row_is_shown_and_corrected_before_anything_is_stored(
    kind_name, sample, sender, either_size
):
    row, field = sample.bad_cell
    page = sender.send(sample.faulty_content)
    assert sender.upload.kind_name == kind_name
    assert "Rows that cannot be used: 1" in text_of(page)
    download = sender.client.get(f"{page.wsgi_request.path}bad-rows/")
    [_headings, fault] = workbook_of(download).active.values
    assert fault[0] == row
    assert fault[2] == BAD

    page = sender.press(page, "accept")
    assert "Correct or skip them" in text_of(page)
    page = sender.press(page, "apply", **{f"fix.{row}.{field}": sample.good_value})
    assert "Rows that cannot be used" not in text_of(page)
    assert sample.count_stored() == 0

    page = sender.press(page, "accept")
    assert page.status_code == 200
    assert sample.count_stored() == 3


def test_a_choice_that_cannot_work_is_refused_and_the_preview_stays(sample, sender, either_size):
    page = sender.press(sender.send(), "apply", heading_row="99")
    assert "no row 99" in text_of(page)
    assert sender.upload.choices == {}
    sender.press(page, "accept")
    assert sample.count_stored() == 3


def test_a_page_from_before_a_correction_applies_nothing(sample, sender, either_size):
    stale_page = sender.send()
    sender.press(stale_page, "apply", leave_out="4")
    assert CHANGED in text_of(sender.press(stale_page, "accept"))
    assert sample.count_stored() == 0
    seen = int(values_on(stale_page)["seen"])
    with pytest.raises(Conflict, match=CHANGED):
        workflow.correct(sender.upload, {}, today=TODAY, by=sender.upload.owner, seen=seen)
    assert sender.upload.choices == {"leave_out": [4]}


def test_another_users_upload_is_not_found(sample, sender):
    page = sender.send()
    address = page.wsgi_request.path
    stranger = User.objects.create(username="stranger", role=sample.role)
    if sample.role == "back-office":
        credit_book.make_bank("Another bank", stranger)
    client = Client()
    client.force_login(stranger)
    assert client.get(address).status_code == 404
    assert client.get(address, headers={"HX-Request": "true"}).status_code == 404
    assert client.get(f"{address}bad-rows/").status_code == 404
    assert client.post(address, {**values_on(page), "action": "accept"}).status_code == 404
    assert client.post(f"{address}discard/").status_code == 404
    assert sender.upload.is_waiting


@only("register")
def test_a_register_is_kept_from_the_moment_that_applying_starts(sender):
    page = sender.send()
    submit(sender.client, page, action="accept")
    assert "is kept" in text_of(submit(sender.client, page, to="discard/"))


def test_a_file_discarded_at_its_preview_is_deleted(sender, stored_files):
    files_before = stored_files()
    assert "The file is discarded" in text_of(submit(sender.client, sender.send(), to="discard/"))
    assert not sender.uploads.exists()
    assert stored_files() == files_before


@only("quote-list", "contract-list", "renewal-list", "history", "life-table")
def test_a_discarded_file_is_deleted_and_its_job_does_nothing(sample, sender, large, stored_files):
    files_before = stored_files()
    page = sender.send()
    submit(sender.client, page, action="accept")
    assert "The file is discarded" in text_of(submit(sender.client, page, to="discard/"))
    run_jobs()
    assert "has been discarded" in str(Job.objects.latest("pk").cause)
    assert sample.count_stored() == 0
    assert not sender.uploads.exists()
    assert stored_files() == files_before


def test_a_small_file_that_cannot_be_read_is_refused_at_once(sender, stored_files):
    files_before = stored_files()
    assert "is a PDF" in text_of(sender.send(b"%PDF-1.4"))
    assert not sender.uploads.exists()
    assert stored_files() == files_before


def test_a_large_file_that_cannot_be_read_says_why_and_can_be_discarded(
    sender, large, stored_files
):
    files_before = stored_files()
    page = sender.send(b"%PDF-1.4")
    assert "is a PDF" in text_of(page)
    submit(sender.client, page, to="discard/")
    assert not sender.uploads.exists()
    assert stored_files() == files_before


def test_the_page_of_a_large_file_shows_progress_until_its_job_ends(sender, large):
    address = sender.post_file().wsgi_request.path
    polling = {"HX-Request": "true"}
    assert "<progress" in sender.client.get(address, headers=polling).content.decode()
    run_jobs()
    assert sender.client.get(address, headers=polling)["HX-Refresh"] == "true"


def test_a_second_press_and_jobs_run_twice_apply_the_file_once(sample, sender, large):
    page = sender.send()
    preview_job = sender.upload.job
    submit(sender.client, page, action="accept")
    submit(sender.client, page, action="accept")
    [apply_job] = runner.waiting()
    run_jobs()
    apply_job.refresh_from_db()
    first_ending = (apply_job.result, apply_job.next_url)

    for job in (apply_job, preview_job):
        run_again(job)
        assert job.state == Job.State.DONE
    assert (apply_job.result, apply_job.next_url) == first_ending
    assert sample.count_stored() == 3
    assert sender.upload.is_applied


def test_old_uploads_are_deleted_but_not_the_files_that_are_kept(sender, large, stored_files):
    sender.press(sender.send(), "accept")
    kind = kind_of(sender.upload)
    sender.send()
    workflow.delete_old()
    assert sender.uploads.count() == 2
    file_count = len(stored_files())

    sender.uploads.update(created_at=timezone.now() - workflow.KEPT_FOR - timedelta(hours=1))
    workflow.delete_old()
    assert sender.uploads.count() == (1 if kind.keeps_record else 0)
    assert len(stored_files()) == file_count - (1 if kind.keeps_file else 2)


@only("quote-list", "contract-list", "register")
def test_a_file_that_has_been_used_cannot_be_discarded(sender):
    sender.press(sender.send(), "accept")
    with pytest.raises(Conflict):
        workflow.discard(sender.upload)
    assert sender.upload.file.read() == sender.sample.content.encode()


@only("contract-list", "history", "register", "life-table")
def test_a_correction_is_previewed_before_it_is_applied(sample, sender):
    page = sender.press(sender.send(), "accept", leave_out="4")
    assert "read again with your changes" in text_of(page)
    assert sample.count_stored() == 0
    sender.press(page, "accept")
    assert sample.count_stored() == 2


class TestFilesOverTheLimit:
    @only("history")
    def test_history_is_read_and_imported_by_jobs(self, sender):
        years = "".join(history_book.year(f"H-{n}", premium=1000) for n in range(60))
        content = (history_book.YEARS + years).replace("\n", " " * 6000 + "\n")
        page = sender.send(content)
        assert "Premium, UAH 60,000.00" in text_of(page)
        page = sender.press(page, "accept")
        assert "Rows added: 60" in text_of(page)
        assert "waiting for your check" not in text_of(page)
        assert {job.kind for job in Job.objects.all()} == {"upload-preview", "upload-apply"}

    @only("life-table")
    def test_a_table_is_read_and_stored_by_jobs(self, sample, sender):
        rows = (f"{age},{age / 10_000},{'remark ' * 900}" for age in range(20, 80))
        page = sender.send("\n".join(["age,qx,remarks", *rows]))
        assert "30 3.000 3.000" in text_of(page)
        sender.press(page, "accept")
        assert sample.count_stored() == 60
        assert {job.kind for job in Job.objects.all()} == {"upload-preview", "upload-apply"}

    @only("life-table")
    def test_a_tables_job_does_not_overwrite_a_changed_draft(self, sample, sender, large):
        first = sender.send()
        sender.press(sender.send("age,qx\n30,0.1\n31,0.2"), "accept")
        page = sender.press(first, "accept")
        assert CHANGED in text_of(page)
        assert sample.count_stored() == 2
        sender.press(page, "accept")
        assert sample.count_stored() == 3

    def test_the_api_still_imports_history_at_once(self, api, large):
        data = {"kind": "contracts", "file": file(history_book.YEARS + history_book.year())}
        response = api("actuary").post("/api/v1/contract-years/import/", data, format="multipart")
        assert response.status_code == 200
        assert ContractYear.objects.count() == 1
        assert not HistoryFile.objects.exists()


class TestLeftByRelease030:
    @pytest.mark.parametrize(
        ("kind_name", "id_name", "preview_job", "apply_job"),
        [
            ("quote-list", "upload_id", ("census-preview", {}), "census-accept"),
            ("renewal-list", "upload_id", ("census-preview", {"choices": {}}), "census-accept"),
            ("contract-list", "upload_id", ("census-preview", {}), "contract-list"),
            ("quote-list", "upload_id", ("census-preview", {}), "census-import"),
            ("register", "register_id", ("register-check", {"choices": {}}), "register-apply"),
        ],
    )
    def test_queued_jobs_still_run(self, sample, sender, id_name, preview_job, apply_job):
        def run(job_kind, arguments):
            upload = sender.upload
            arguments = {id_name: upload.pk, **arguments}
            job = runner.start_job(job_kind, Message("Created"), owner=upload.owner, **arguments)
            run_again(job)
            assert job.state == Job.State.DONE

        sender.send()
        sender.uploads.update(preview=None)
        run(*preview_job)
        assert sender.upload.is_waiting
        if apply_job == "register-apply":
            sender.uploads.update(state=Register.State.APPLYING)
            run(apply_job, {})
        else:
            run(apply_job, {"skip_bad_rows": False})
        assert sample.count_stored() == 3

    @only("life-table")
    def test_a_table_with_no_stored_preview_is_read_when_opened(self, sample, sender):
        address = sender.send().wsgi_request.path
        TableUpload.objects.update(preview=None)
        sender.press(sender.client.get(address), "accept")
        assert sample.count_stored() == 3
