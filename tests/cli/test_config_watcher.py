import pytest

from skerry.cli.running.config_watcher import ConfigWatcher
from skerry.errors import AccessError
from skerry.net.access import authenticate
from skerry.telemetry import metrics

OLD, NEW = "old-0123456789abcdef", "new-0123456789abcdef"
TOKEN = '[[access.token]]\nname = "ci"\nfile = "token"\n'
LIMITED = TOKEN + 'repos = ["open/*"]\n'


@pytest.fixture
def file(tmp_path):
    (tmp_path / "token").write_text(OLD + "\n")
    (tmp_path / "skerry.toml").write_text(LIMITED)
    return tmp_path / "skerry.toml"


@pytest.fixture
def watcher(file):
    watcher = ConfigWatcher(file)
    assert allowed(watcher, OLD) == ("open/*",)
    settle(watcher)
    return watcher


def settle(watcher):
    for _ in range(4):
        watcher.poll()


def allowed(watcher, token):
    return authenticate(watcher(), f"Bearer {token}").allowed


def test_an_edit_takes_effect(file, watcher):
    file.write_text(LIMITED + "[server]\nmaxSearches = 3\n")
    settle(watcher)
    assert watcher().server.max_searches == 3


@pytest.mark.parametrize(
    ("edit", "reason"),
    [
        ("[server", "Expected ']'"),
        (LIMITED + "[server]\nmaxSerches = 3\n", "maxSearches"),
        (LIMITED.replace('"token"', '"absent"'), "No such file"),
        ("", "everyone would see everything"),
    ],
)
def test_a_bad_edit_keeps_the_old_settings_and_is_reported_once(
    file, watcher, caplog, edit, reason
):
    before = watcher()
    file.write_text(edit)
    settle(watcher)
    assert watcher() is before
    (record,) = [record for record in caplog.records if record.levelname == "ERROR"]
    assert reason in record.reason
    assert b"skerry_config_rejected 1.0" in metrics.render()
    file.write_text(LIMITED)
    settle(watcher)
    assert b"skerry_config_rejected 0.0" in metrics.render()


def test_a_file_caught_half_written_is_not_applied(file, watcher):
    file.write_text(TOKEN)
    watcher.poll()
    assert allowed(watcher, OLD) == ("open/*",)


def test_a_token_is_replaced_by_writing_its_file(file, watcher):
    (file.parent / "token").write_text(NEW)
    settle(watcher)
    assert allowed(watcher, NEW) == ("open/*",)
    with pytest.raises(AccessError):
        allowed(watcher, OLD)


def test_a_token_file_may_arrive_after_the_edit_that_names_it(file, watcher):
    file.write_text(LIMITED.replace('"token"', '"later"'))
    settle(watcher)
    (file.parent / "later").write_text(NEW)
    settle(watcher)
    assert allowed(watcher, NEW) == ("open/*",)


def test_a_process_that_checks_no_tokens_reloads_without_the_secrets(file):
    (file.parent / "token").unlink()
    watcher = ConfigWatcher(file)
    file.write_text(LIMITED + '[server]\nlogLevel = "error"\n')
    settle(watcher)
    assert watcher().server.log_level == "error"
