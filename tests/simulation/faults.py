"""Doing a piece of work until it is acknowledged, with a part of Troy killed while it is under way."""

import time
from collections import Counter
from contextlib import suppress

import psutil
import psycopg

from tests.simulation.system import PATIENCE_SECONDS, Job, kill

TARGETS = ("command", "worker", "valkey", "postgres", "web")
_WRITING = "SELECT count(*) FROM pg_stat_activity WHERE backend_xid IS NOT NULL AND application_name LIKE %s"


class Faults:
    def __init__(self, system, draw, kills):
        self.system, self.draw, self.wanted = system, draw, kills
        self.kills, self.in_transaction, self.repeated = Counter(), 0, 0
        self.allowed = 0  # By now, so that they spread over the run.
        self._seconds = {}  # By kind of work, how long it last took.

    def _target(self, among):
        """Of those that have not had their share; and the worker or the broker, if they are far behind theirs."""
        behind = 4 if self.allowed < self.wanted else 0
        owed = {each: self.allowed / len(TARGETS) - self.kills[each] for each in TARGETS}
        due = [each for each in among if owed[each] > 0] + [
            each for each in ("worker", "valkey") if owed[each] > behind
        ]
        return (
            self.draw.choice(due)
            if due and (self.draw.random() < 0.6 or "worker" in among or "valkey" in among)
            else None
        )

    @property
    def has_finished(self):
        return self.kills.total() >= self.wanted

    def _strike(self, target, victims, seconds, is_over, name="%"):
        """Mostly a little after a transaction has begun to write; else at any time, or just after the end."""
        moment = self.draw.choice(["writing"] * 4 + ["any", "after"])
        with suppress(psycopg.OperationalError), self.system.connect() as link:

            def is_writing():
                return bool(link.execute(_WRITING, [name]).fetchone()[0])

            deadline = time.monotonic() + 5
            while (
                moment != "any"
                and time.monotonic() < deadline
                and not is_over(link)
                and not (moment == "writing" and is_writing())
            ):
                time.sleep(0.002)
            time.sleep(self.draw.random() * seconds * {"writing": 0.3, "any": 1, "after": 0}[moment])
            if victims and not (target == "command" and is_over(link)):
                self.in_transaction += is_writing()
                kill(victims)
                self.kills[target] += 1

    def do(self, kind, *works, among=("command", "postgres")):
        """Starts them together. Gives each one's last job, whose answer is certain, and whether it had been cut off."""
        target = self._target(among)
        victims = self.system.victims(target, self.draw) if target not in (None, "command") else []
        jobs = [Job(work) for work in works]
        if target:
            struck = self.draw.choice(jobs)
            victims = [psutil.Process(struck.pid)] if target == "command" else victims
            self._strike(target, victims, self._seconds.get(kind, 0.1), lambda link: struck.has_ended())
        for job in jobs:
            job.wait()
        if not target:
            self._seconds[kind] = jobs[0].seconds
        return [self._until_answered(job, work) for job, work in zip(jobs, works, strict=True)]

    def _until_answered(self, job, work):
        deadline, job.is_repeat = time.monotonic() + PATIENCE_SECONDS, False
        while job.was_cut_off:
            assert time.monotonic() < deadline, job.said
            time.sleep(0.3 * job.is_repeat)
            self.repeated += not job.is_repeat
            job = Job(work).wait()
            job.is_repeat = True
        return job

    def await_worker(self, day):
        """Until the schedule has cleared that day."""

        def is_cleared(link):
            return link.execute("SELECT count(*) FROM clearing_session WHERE date = %s", [day]).fetchone()[0]

        for target in filter(None, (self._target(("valkey",)), self._target(("worker", "worker", "postgres")))):
            self._strike(target, self.system.victims(target, self.draw), 0.3, is_cleared, "troy-session%")
        deadline = time.monotonic() + PATIENCE_SECONDS
        while time.monotonic() < deadline:
            with suppress(psycopg.OperationalError), self.system.connect() as link:
                if is_cleared(link):
                    return
            time.sleep(0.1)
        raise AssertionError(f"the schedule did not clear {day}")
