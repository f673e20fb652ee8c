import json

import pytest

from tests.interface.compatibility import breaks
from tests.interface.record import RELEASES, describe, read_store


def recorded(version, name):
    return json.loads((RELEASES / version / name).read_text(encoding="utf-8"))


PINS = {
    path.parent.name: recorded(path.parent.name, path.name) for path in RELEASES.glob("*/pins.json")
}


def is_pinned(owner, name):
    return any(name in pins["members"].get(owner, ()) for pins in PINS.values())


def all_breaks(pins, current):
    return [
        f"{section}: {fault}"
        for section, pinned in pins.items()
        for fault in breaks(section, pinned, current[section])
    ]


def test_the_interface_of_every_release_is_kept(tmp_path):
    assert "0.1.0" in PINS
    current = describe(tmp_path, is_pinned)
    broken = [
        f"{version} {fault}" for version in PINS for fault in all_breaks(PINS[version], current)
    ]
    assert not broken, "\n".join(broken)


@pytest.mark.parametrize("version", sorted(PINS))
def test_the_store_of_a_release_opens_whole(tmp_path, version):
    script = (RELEASES / version / "store.sql").read_text(encoding="utf-8")
    broken = all_breaks(recorded(version, "store.json"), read_store(script, tmp_path))
    assert not broken, "\n".join(broken)
