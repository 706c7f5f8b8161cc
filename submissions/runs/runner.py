"""The runner: a process that takes one run after another, for as long as its sandbox is sound."""

import logging
import os
import socket
import threading
import time
from contextlib import suppress
from dataclasses import dataclass, field

from django.db import Error, InterfaceError, OperationalError, connection

from sandbox.terms import Fault
from submissions.models import Run
from submissions.runs import executing, inputs, queue, runners
from submissions.runs.log import Log
from submissions.worker.workers import BEAT_SECONDS

logger = logging.getLogger(__name__)
ASKS_EVERY, LOG_SENT_EVERY, CHECKS_AGAIN_AFTER, TIDIES_EVERY = 0.1, 0.4, 10, 3600


class Lost(Exception):
    """The run has been given to another runner."""


@dataclass
class InHand:
    run: Run
    log: Log = field(default_factory=Log)
    sent_bytes: int = 0
    is_lost: bool = False

    def listen(self, printed: bytes) -> None:
        if self.is_lost:
            raise Lost
        self.log.add(printed)


class Runner:
    def __init__(self) -> None:
        self.name = f"{socket.gethostname()}:{os.getpid()}"
        self.machine: executing.Machine | None = None
        self.problem = ""
        self.in_hand: InHand | None = None
        self._stopping = threading.Event()

    def check(self) -> None:
        try:
            self.machine, self.problem = executing.Machine.checked(), ""
        except (Fault, OSError) as fault:
            if str(fault) != self.problem:
                logger.warning("No code is run on this machine. %s", fault)
            self.machine, self.problem = None, str(fault)

    def run_forever(self) -> None:
        """After a first `check`."""
        beating = threading.Thread(target=self._keep_beating, daemon=True)
        beating.start()
        tidied = -float(TIDIES_EVERY)
        try:
            while True:
                if time.monotonic() > tidied + TIDIES_EVERY:
                    inputs.tidy()
                    tidied = time.monotonic()
                self._take_a_turn()
        finally:
            self._stopping.set()
            beating.join(BEAT_SECONDS)
            with suppress(Error):
                runners.sign_off(self.name)

    def _take_a_turn(self) -> None:
        if self.machine is None:
            time.sleep(CHECKS_AGAIN_AFTER)
            self.check()
            return
        try:
            if not self.do_next():
                time.sleep(ASKS_EVERY)
        except (OperationalError, InterfaceError) as error:
            logger.warning("The database does not answer: %s", error)
            connection.close()
            time.sleep(1)

    def do_next(self) -> bool:
        """False if there was nothing to do."""
        if self.machine is None or (run := queue.claim(self.name)) is None:
            return False
        self.in_hand, started = InHand(run), time.monotonic()
        try:
            executing.execute(run, self.name, self.machine, self.in_hand.log, self.in_hand.listen)
            logger.info("Done with %s in %.2f s", run, time.monotonic() - started)
        except Lost:
            logger.warning("Another runner has taken over %s", run)
        except (OperationalError, InterfaceError):
            # Its lease lapses, and the sweep queues it again.
            raise
        except Exception as error:
            logger.exception("A fault of ours in %s", run)
            queue.fail(run, f"{type(error).__name__}: {error}", queue.held_by(self.name))
            self.check()
        except SystemExit:
            with suppress(Error):
                queue.give_back(run, self.name)
            raise
        finally:
            self.in_hand = None
        return True

    def report(self) -> None:
        machine = self.machine
        runners.report(self.name, machine.facts if machine else {}, self.problem)

    def _keep_beating(self) -> None:
        next_beat = 0.0
        while True:
            is_due, in_hand = time.monotonic() >= next_beat, self.in_hand
            try:
                if is_due:
                    self.report()
                    next_beat = time.monotonic() + BEAT_SECONDS
                if in_hand and (is_due or in_hand.log.size > in_hand.sent_bytes):
                    in_hand.sent_bytes = in_hand.log.size
                    in_hand.is_lost = not queue.renew(in_hand.run, self.name, str(in_hand.log))
            except Error as error:
                logger.warning("The database does not answer: %s", error)
                connection.close()
            if self._stopping.wait(LOG_SENT_EVERY):
                return
