"""One pytest process's server: started on first use, reset for each test, replaced if it dies."""

import json
import shlex
import shutil
import warnings
from collections.abc import Generator
from pathlib import Path
from typing import Any

import pytest

from gateways.testing.exchange import Exchange
from gateways.testing.server import ControlError, Server
from gateways.testing.settings import BadSettingsError, LayeredSettings

_PLUGIN_NAME = "edgx-worker"
_MAX_POSTED_BYTES = 60_000  # within the control API's limit on a body
_BAD_REQUEST = 400


class Worker:
    """Also a pytest plugin, registered on first use: other runs pay for none of its hooks."""

    def __init__(self, folders: pytest.TempPathFactory) -> None:
        self._folders = folders
        self._server: Server | None = None
        self._feeds: object = None
        self._toml = ""  # of the run being served
        self._run_dir: Path | None = None
        self._item: pytest.Item | None = None  # whose run that is
        self._kept: set[Path] = set()

    @classmethod
    def of(cls, request: pytest.FixtureRequest) -> "Worker":
        plugins = request.config.pluginmanager
        if not isinstance(worker := plugins.get_plugin(_PLUGIN_NAME), cls):
            worker = cls(request.getfixturevalue("tmp_path_factory"))
            plugins.register(worker, _PLUGIN_NAME)
        return worker

    def begin_test(self, item: pytest.Item, from_fixture: object) -> Exchange:
        self._item = None
        try:
            exchange = self._clean_exchange(_settings(item, from_fixture))
        except (BadSettingsError, ControlError) as error:
            raise pytest.fail.Exception(f"edgx: {error}", pytrace=False) from None
        self._item = item
        return exchange

    def end_test(self) -> None:
        if (server := self._server) is not None and not server.is_alive:
            self._bury(server)
            pytest.fail(f"edgx: {server.obituary()}", pytrace=False)

    @pytest.hookimpl(hookwrapper=True)
    def pytest_runtest_makereport(self, item: pytest.Item) -> Generator[None, Any, None]:
        report = (yield).get_result()
        if report.failed and item is self._item and self._run_dir is not None:
            self._kept.add(self._run_dir)
            if hasattr(report.longrepr, "addsection"):  # shown even with --show-capture=no
                report.longrepr.addsection("edgx-sim", _advice(self._run_dir))
            else:
                report.sections.append(("edgx-sim", _advice(self._run_dir)))

    def pytest_sessionfinish(self) -> None:
        self._stop()

    def _clean_exchange(self, settings: LayeredSettings) -> Exchange:
        toml = settings.toml()
        is_too_long = toml != self._toml and len(json.dumps(toml)) > _MAX_POSTED_BYTES
        if settings.feeds != self._feeds or is_too_long:
            self._stop()
        if (server := self._server) is not None:
            try:
                return self._reset(server, toml)
            except ControlError as error:
                if error.status == _BAD_REQUEST:
                    raise
                self._bury(server)
                warnings.warn(pytest.PytestWarning(f"edgx: replaced, as {error}"), stacklevel=1)
        self._server = Server(self._folders.mktemp("edgx"), toml)
        self._feeds, self._toml, self._run_dir = settings.feeds, toml, None
        return self._reset(self._server, toml)  # so that even this test has a folder to itself

    def _reset(self, server: Server, toml: str) -> Exchange:
        body = {} if toml == self._toml else {"settings": toml}
        run_dir = Path(server.request("POST", "/api/reset", body)["data_dir"])
        if self._run_dir is not None and self._run_dir not in self._kept:
            shutil.rmtree(self._run_dir, ignore_errors=True)
        self._toml, self._run_dir = toml, run_dir
        return Exchange(server, run_dir)

    def _bury(self, server: Server) -> None:
        """Its folder stays, as evidence."""
        server.kill()
        self._server = None

    def _stop(self) -> None:
        server, self._server = self._server, None
        if server is None:
            return
        server.stop()
        if not any(server.folder in kept.parents for kept in self._kept):
            shutil.rmtree(server.folder, ignore_errors=True)
        elif self._run_dir is not None and self._run_dir not in self._kept:
            shutil.rmtree(self._run_dir, ignore_errors=True)


def _settings(item: pytest.Item, from_fixture: object) -> LayeredSettings:
    """The nearest to the test comes last."""
    config, settings = item.config, LayeredSettings()
    project = config.inipath.parent if config.inipath else config.rootpath
    settings.apply(config.getini("edgx_settings") or None, project)
    settings.apply(from_fixture, project)
    for node in item.listchain():
        for marker in node.own_markers:
            for layer in (*marker.args, marker.kwargs) if marker.name == "edgx" else ():
                settings.apply(layer, item.path.parent)
    return settings


def _advice(run_dir: Path) -> str:
    folder = shlex.quote(str(run_dir))
    return (
        f"This test's run is kept in {run_dir}\n"
        f"  edgx-sim log {folder}\n"
        f"  edgx-sim replay {folder}\n"
        f"  edgx-sim explain {folder} CLORDID\n"
        f"  edgx-sim console {folder}"
    )
