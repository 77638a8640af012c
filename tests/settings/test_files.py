import re

import pytest

from exchange.settings.parse import parse_settings
from gateways.errors import InputError
from gateways.inputs.settings_file import MAX_SETTINGS_BYTES, load_settings, packaged_file

TEXT = "# café\nseed = 7\n[classes.XYZ]\nexpirations = [2027-01-15]\nstrikes = [52.5]\n"


@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
@pytest.mark.parametrize("newline", ["\n", "\r\n", "\r"])
def test_a_file_reads_the_same_however_it_was_saved(tmp_path, encoding, newline):
    path = tmp_path / "edgx.toml"
    path.write_bytes(TEXT.replace("\n", newline).encode(encoding))
    loaded = load_settings(path)
    assert (loaded.seed, loaded.classes["XYZ"].strikes) == (7, (525_000,))


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"sead = 1", "sead: unknown key"),
        (b"\x89PNG\r\n\x1a\n\0\0", "not valid TOML"),
        ("seed = 1".encode("utf-16")[:-1], "save it as UTF-8"),
        (b"#" * (MAX_SETTINGS_BYTES + 1), "larger than the limit"),
        (None, "No such file"),
    ],
    ids=["key", "binary", "cut", "huge", "absent"],
)
def test_an_error_names_the_file(tmp_path, content, message):
    path = tmp_path / "edgx.toml"
    if content:
        path.write_bytes(content)
    with pytest.raises(InputError, match=f"{re.escape(str(path))}.*{message}"):
        load_settings(path)


def test_the_example_is_valid_with_every_commented_setting_switched_on():
    text, count = re.subn(r"(?m)^# (\w+ = )", r"\1", packaged_file("example.toml").read_text())
    assert count > 5
    assert parse_settings(text).rules_as_of is not None
