"""keyframed.start()."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import keyframed
from harness import BUILD, EXAMPLE, PATIENCE, until
from keyframed import Client, RefusedError, UnreachableError
from support import PROGRAM, PackageTest

SCRIPT = """
import os, sys, keyframed
client = keyframed.start()
if os.fork() == 0:
    sys.exit()
os.wait()
client.put_scene("after a forked child has ended")
print(flush=True)
input()
"""


def processes_with(text):
    """The ids of those that have it in their command line."""
    found = []
    for command in Path("/proc").glob("[0-9]*/cmdline"):
        try:
            found += [int(command.parent.name)] * (text.encode() in command.read_bytes())
        except OSError:
            pass
    return found


class OwnDaemon(PackageTest):
    def test_it_ends_with_an_interpreter_that_is_killed(self):
        environment = os.environ | {"PATH": f"{BUILD}:{os.environ['PATH']}", "TMPDIR": str(self.folder)}
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        with subprocess.Popen([sys.executable, "-c", SCRIPT], env=environment, **pipes) as python:
            self.assertEqual(python.stdout.readline(), b"\n")
            self.assertTrue(list(self.folder.glob("*/keyframed.db")))
            for process in processes_with(str(self.folder)):
                self.assertNotEqual(os.getpgid(process), os.getpgid(python.pid), "Ctrl-C would reach it")
            python.send_signal(signal.SIGKILL)
            python.wait(PATIENCE)
        until(lambda: not processes_with(str(self.folder)))
        self.assertEqual(list(self.folder.iterdir()), [])

    def test_a_named_database_is_kept_and_the_daemon_is_private(self):
        database = self.folder / "my $(skills) 'one'.db"
        os.environ["KEYFRAMED_TLS_CERT"] = "of another daemon"
        with keyframed.start(database, program=PROGRAM) as client:
            client.put_scene("kept")
            with self.assert_raises(RefusedError, "unauthorized"):
                Client(client.url).scenes()
            with self.assert_raises(UnreachableError, "not_started", "is using it"):
                keyframed.start(database, program=PROGRAM)
        self.assertEqual(processes_with(str(database)), [])

        # What the client has made keeps the daemon alive, and no longer.
        scene = keyframed.start(database, program=PROGRAM).scene("kept")
        self.assertEqual(scene.obstacles(), [])
        del scene
        self.assertEqual(processes_with(str(database)), [])

    def test_it_says_why_it_cannot_start(self):
        with self.assert_raises(UnreachableError, "not_started", "wrokers"):
            keyframed.start(program=PROGRAM, wrokers=2)
        client = self.start()
        os.environ["PATH"] = str(self.folder)
        with self.assert_raises(UnreachableError, "not_installed", "make install"):
            keyframed.start()
        with self.assert_raises(keyframed.Error, "not_installed", "put_robot"):
            Client(client.url, token=client.token).push(EXAMPLE)
