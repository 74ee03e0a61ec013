"""Stand-ins for worker processes and for the command's own, each of which takes seconds to start.

A test that is about processes, or that edits code which a run imports, is marked `processes` and gets real ones.
"""

import io
import pickle
import subprocess
import sys
import warnings
from contextlib import redirect_stderr, redirect_stdout
from unittest import mock

from suppliersel.cli import main
from suppliersel.study.running.worker import _Server

is_on = False


class Worker(_Server):
    """The real inside of a worker. What it would send is still pickled."""

    is_compiling = False

    def __init__(self, plugins, count=None):
        with warnings.catch_warnings(action="ignore"):
            self.plugins(plugins)
        self._problem_id = None

    def _send(self, event, payload):
        if event == "done":
            self._run = pickle.loads(pickle.dumps(payload[0]))

    def run(self, job):
        if job.problem_id != self._problem_id:
            self.instance(pickle.loads(pickle.dumps(job.instance)))
            self._problem_id = job.problem_id
        with warnings.catch_warnings(action="ignore"), redirect_stdout(sys.stderr):
            self.job(job)
        return self._run

    def close(self):
        return []


class Executor(Worker):
    def run(self, jobs):
        return ([(job, Worker.run(self, job))] for job in jobs)


def command(arguments):
    """As `subprocess.run` of the installed command."""
    out, err, code = io.StringIO(), io.StringIO(), 0
    argv = mock.patch("sys.argv", ["suppliersel", *arguments])
    with redirect_stdout(out), redirect_stderr(err), argv, warnings.catch_warnings():
        warnings.resetwarnings()
        warnings.simplefilter("ignore", DeprecationWarning)
        try:
            main()
        except SystemExit as stop:
            code = stop.code or 0
    return subprocess.CompletedProcess(arguments, code, out.getvalue(), err.getvalue())
