"""Worker processes, as those who give them cases see them. Each dies alone, if it dies."""

import signal
import subprocess
import threading
from contextlib import suppress

from hil.campaign.outcome import Outcome, Request
from hil.errors import Fault
from hil.scribe.handle import helper_process

# These come from outside, so the case may be innocent, and gets a second worker.
KILLED = (signal.SIGKILL, signal.SIGTERM, signal.SIGINT, signal.SIGHUP)


class Worker:
    def __init__(self) -> None:
        try:
            self._process = helper_process("hil.campaign.worker", stdout=subprocess.PIPE)
        except OSError as error:
            raise Fault(f"a worker cannot be started: {error.strerror}") from error
        self.ready = False

    def answer(self, request: str) -> str | None:
        """None if it died."""
        requests, answers = self._process.stdin, self._process.stdout
        assert requests is not None
        assert answers is not None
        self.ready = self.ready or b"ready\n" in answers  # reads up to that line
        with suppress(BrokenPipeError):
            requests.write(f"{request}\n".encode())
            requests.flush()
        line = answers.readline()
        return line[:-1].decode() if line.endswith(b"\n") else None

    def kill(self) -> None:
        self._process.kill()

    def close(self) -> int:
        """Its exit status, which is minus the signal that ended it if one did."""
        with suppress(BrokenPipeError), self._process:
            pass
        return self._process.wait()


class Crew:
    """Threads may share one. It keeps as many workers as there have been cases at one time."""

    def __init__(self) -> None:
        self._idle: list[Worker] = []
        self._busy: set[Worker] = set()
        self._lock, self._disbanded = threading.Lock(), False

    def hire(self, count: int) -> None:
        """Ahead of need, since a worker takes a while to import what it uses."""
        self._idle += (Worker() for _ in range(count))

    def fly(self, request: str) -> str:
        """From a `Request` to its `Outcome`. Raises `Fault` for what is not the case's doing."""
        for _ in range(2):
            worker = self._enlisted()
            answer = worker.answer(request)
            with self._lock:
                self._busy.remove(worker)
                if answer is not None and answer.startswith("{") and not self._disbanded:
                    self._idle.append(worker)
                    return answer
            status = worker.close()
            if answer is not None:
                raise Fault(answer)
            if -status not in KILLED:
                break
        how = f"exit status {status}" if status >= 0 else f"signal {-status}"
        how += f": {signal.strsignal(-status)}" if status < 0 else ""
        if not worker.ready:
            raise Fault(f"a worker ended before it was ready ({how})")
        case = Request.model_validate_json(request).case
        reason = f"its worker process died ({how})"
        return Outcome(case=case, status="crash", reason=reason).model_dump_json()

    def dismiss_idle(self) -> None:
        with self._lock:
            idle, self._idle = self._idle, []
        for worker in idle:
            worker.kill()
            worker.close()

    def disband(self) -> None:
        with self._lock:
            self._disbanded = True
            for worker in self._busy:
                worker.kill()
        self.dismiss_idle()

    def _enlisted(self) -> Worker:
        with self._lock:
            if self._disbanded:
                raise Fault("the campaign has ended")
            worker = self._idle.pop() if self._idle else Worker()
            self._busy.add(worker)
        return worker
