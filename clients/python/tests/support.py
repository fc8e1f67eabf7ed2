"""A real daemon for the package's tests, whose every exchange with the package is held to the OpenAPI document."""

import importlib
import json
import signal
import tempfile
import threading
import unittest
import warnings
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager
from pathlib import Path
from types import SimpleNamespace
from unittest import mock

import keyframed
from contract import check_exchange
from harness import BUILD, ENVIRONMENT, EXAMPLE, PATIENCE, until
from keyframed._http import Connections
from keyframed.drivers import serve

PROGRAM = BUILD / "keyframed"
START = [0.6, 0.3, 0, -1.4, 0, -0.13, 0]  # Of the example's arm, clear of its scene.


def import_or_skip(name):
    """Skips the module that asks for a library of the extras, if that is not installed."""
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError as error:
        raise unittest.SkipTest(f"{error.name} is not installed") from error


@contextmanager
def checked_exchanges():
    """Gives the list of each (method, target) that is sent."""
    sent, exchange, read = [], Connections.exchange, Connections.read

    @contextmanager
    def checked_exchange(self, method, target, headers, body):
        sent.append((method, target))
        with exchange(self, method, target, headers, body) as response:
            response.blocks = []
            yield response
        content = b"".join(response.blocks)
        is_json = "json" in response.headers["Content-Type"]
        reply = SimpleNamespace(status=response.status, headers=response.headers, json=is_json and json.loads(content))
        check_exchange(method, target, json.loads(body) if "Content-Type" in headers else None, reply)

    def kept_read(self, method, response):
        for block in read(self, method, response):
            response.blocks.append(block)
            yield block

    with mock.patch.object(Connections, "exchange", checked_exchange):
        with mock.patch.object(Connections, "read", kept_read):
            yield sent


def slider(client):
    """The request for a ball that a wall keeps from its goal, so the search runs until it is stopped."""
    urdf = """<robot name="slider"><link name="rail"/>
        <link name="ball"><collision><geometry><sphere radius="0.1"/></geometry></collision></link>
        <joint name="x" type="prismatic"><parent link="rail"/><child link="ball"/>
        <limit lower="-1" upper="1" velocity="1"/></joint></robot>"""
    robot = client.put_robot("slider", urdf=urdf)
    scene = client.put_scene("wall", [{"name": "wall", "shape": "box", "size": [0.1, 1, 1]}])
    return {"robot": robot, "scene": scene, "start": [-1], "goal": [1], "time_limit": PATIENCE}


@contextmanager
def interrupt_when(is_due):
    """Presses Ctrl-C."""

    def press():
        until(is_due)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    # A shell's background job begins with the signal ignored.
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)
    presser = threading.Thread(target=press)
    presser.start()
    try:
        yield
    finally:
        presser.join()
        signal.signal(signal.SIGINT, handler)


@contextmanager
def serving(arm, client, robot, **settings):
    """Serves the arm in a thread, and gives its Driver once that is connected."""
    stop, settings = threading.Event(), {"timeout": 30} | settings

    def is_connected():
        if served.done():
            served.result()
        return any(driver.name == "real" and driver.state()["connected"] for driver in client.drivers())

    with ThreadPoolExecutor() as pool:
        served = pool.submit(serve, arm, "real", client, robot=robot, stop=stop, **settings)
        try:
            until(is_connected)
            yield client.driver("real")
        finally:
            stop.set()
        served.result()


class PackageTest(unittest.TestCase):
    """Each test gets a `folder`, and the list of the package's `warnings`."""

    def setUp(self):
        self.stack = ExitStack()
        self.addCleanup(self.stack.close)
        self.folder = Path(self.stack.enter_context(tempfile.TemporaryDirectory()))
        self.stack.enter_context(mock.patch.dict("os.environ", ENVIRONMENT, clear=True))
        self.warnings = self.stack.enter_context(warnings.catch_warnings(record=True))
        warnings.simplefilter("ignore")
        warnings.filterwarnings("error", module="keyframed")
        warnings.simplefilter("always", keyframed.KeyframedWarning)

    def start(self, *database, **settings):
        return self.stack.enter_context(keyframed.start(*database, program=PROGRAM, **{"workers": 2} | settings))

    def assert_warned(self, words):
        """Since the last call."""
        messages = [str(warning.message) for warning in self.warnings]
        self.assertTrue(any(words in message for message in messages), messages)
        self.warnings.clear()

    @contextmanager
    def assert_raises(self, kind, code, words=""):
        with self.assertRaises(kind) as caught:
            yield caught
        self.assertEqual(caught.exception.code, code, caught.exception)
        self.assertIn(words, str(caught.exception))


class ClientTest(PackageTest):
    """Each test also gets the `client` of a daemon of its own, and the list of the requests that were `sent`."""

    settings = {}

    def setUp(self):
        super().setUp()
        self.sent = self.stack.enter_context(checked_exchanges())
        self.client = self.start(**self.settings)

    def pour(self):
        """The example's skill, with its model."""
        return self.client.push(EXAMPLE)

    def empty_skill(self, name="empty"):
        """One on the example's arm."""
        return self.client.put_skill(name, self.client.put_robot("arm", EXAMPLE / "arm.urdf", tip="cup"))
