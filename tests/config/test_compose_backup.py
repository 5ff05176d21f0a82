"""The image, the Compose file and the guide agree on a folder that the image's user owns.

No Docker engine is used. A new named volume takes its owner from the image's folder, and a
folder mounted from the host does not: that is what these tests rely on.
"""

import re
from pathlib import PurePosixPath

import yaml

from tests.helpers import ROOT

DOCKERFILE = (ROOT / "deploy/Dockerfile").read_text()
COMPOSE = yaml.safe_load((ROOT / "deploy/compose.yaml").read_text())
GUIDE = (ROOT / "docs/operations/backups.md").read_text()


def folders_of_the_images_user():
    user = re.search(r"^USER (\w+)$", DOCKERFILE, re.MULTILINE)[1]
    return re.search(rf"install -d -o {user} (.+)", DOCKERFILE)[1].split()


def mounts():
    """Return each mounted folder of the web service, and its source."""
    pairs = (mount.split(":") for mount in COMPOSE["services"]["web"]["volumes"])
    return {folder: source for source, folder in pairs}


def test_every_mount_is_a_named_volume_on_a_folder_that_the_user_owns():
    assert sorted(mounts()) == sorted(folders_of_the_images_user())
    assert set(mounts().values()) <= set(COMPOSE["volumes"])


def test_the_guide_backs_up_to_and_restores_from_such_a_volume():
    commands = re.findall(r"^docker compose .* groupcover (backup|restore) (\S+)", GUIDE, re.M)

    assert [verb for verb, _ in commands] == ["backup", "restore"]
    assert {str(PurePosixPath(path).parent) for _, path in commands} <= set(mounts())
    assert not re.search(r"docker compose run .*(-v|--volume) ", GUIDE)
