"""Telling someone how a refresh ended. An alert that cannot be delivered is kept, and tried again."""

import json
import os
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path
from typing import Any

from pipelines.fleet.folder import Folder
from pipelines.orchestration.chat import Message
from pipelines.orchestration.fallback import schedule_of
from pipelines.orchestration.webhook import Undelivered, Webhook
from transforms.settings import Schedule

NOTIFIED = "fleetlife/notified"
"""The tag of a run whose failure has been dealt with: its alert was delivered, or is kept to be tried again."""
PARENT_TELLS = "_FLEETLIFE_PARENT_TELLS"
"""Set for one refresh among many. Its parent reports its failure, since only the parent can see a crash."""
_KEEP_UNSENT_SECONDS = 3 * 24 * 3600
"""Long enough to outlast a weekend. A fault that lasts longer has raised newer alerts."""
_WORDS = {"failed": "failed", "partial": "published, but refused a file or source", "published": "is up to date"}


@dataclass(frozen=True)
class Alerts:
    """A webhook that fails is reported through `say`, and never fails the refresh."""

    folder: Folder
    say: Callable[[str], None]

    @cached_property
    def _schedule(self) -> Schedule:
        return schedule_of(self.folder)

    @property
    def address(self) -> str | None:
        return self._schedule.webhook or os.environ.get(self._schedule.webhook_env, "").strip() or None

    @property
    def _success_address(self) -> str | None:
        return self._schedule.success_webhook or os.environ.get(self._schedule.success_webhook_env, "").strip() or None

    @property
    def _webhook(self) -> Webhook:
        return Webhook(self.address or "", self._schedule.webhook_format)

    @property
    def _outbox(self) -> Path:
        return self.folder.private / "unsent"

    def warn_of_unset_variables(self) -> None:
        addresses = {
            "webhook_env": self.address,
            "success_webhook_env": self._success_address,
            "digest_webhook_env": os.environ.get(self._schedule.digest_webhook_env, "").strip(),
        }
        for key, address in addresses.items():
            if key in self._schedule.model_fields_set and not address:
                name = getattr(self._schedule, key)
                self.say(f"Warning: schedule.{key} names {name}, which is not set, so that webhook is never called.")

    def failed(self, run_id: str, problem: str) -> bool:
        """Returns whether the failure has been dealt with."""
        return PARENT_TELLS in os.environ or self._raise_alert(self._body("failed", run_id, [problem]))

    def published(self, run_id: str, refusals: Sequence[str]) -> None:
        if refusals:
            self._raise_alert(self._body("partial", run_id, refusals))
            return
        self.send_unsent()
        if self._success_address:
            try:
                Webhook(self._success_address).send_patiently(_message(self._body("published", run_id, [])))
            except Undelivered as failure:  # Not kept: sent late, it would vouch for a night that it knows nothing of.
                self.say(f"The success webhook was not delivered: {failure}.")

    @contextmanager
    def on_failure(self, run_id: str = "") -> Iterator[None]:
        try:
            yield
        except Exception as error:
            self.failed(run_id, problem_of(error))
            raise

    def send_unsent(self) -> None:
        """One attempt at the alerts that were kept, oldest first."""
        for path in sorted(self._outbox.glob("*.json")):
            # Another process may have sent it meanwhile, or a full disk may have cut it short.
            with suppress(OSError, ValueError):
                is_due = time.time() - path.stat().st_mtime < _KEEP_UNSENT_SECONDS
                if is_due and not self._is_delivered(json.loads(path.read_bytes())):
                    return
                path.unlink()

    def _is_delivered(self, body: dict[str, Any]) -> bool:
        try:
            self._webhook.send(_message(body, is_late=True))
        except Undelivered as failure:
            self.say(f"An earlier alert is still not delivered to the webhook: {failure}.")
            return False
        return True

    def _raise_alert(self, body: dict[str, Any]) -> bool:
        if not self.address:
            return True
        self.send_unsent()
        try:
            self._webhook.send_patiently(_message(body))
        except Undelivered as failure:
            self.say(f"The alert was not delivered to the webhook: {failure}. It will be tried again.")
            return self._keep(body)
        return True

    def _keep(self, body: dict[str, Any]) -> bool:
        try:
            self.folder.private.mkdir(exist_ok=True)
            self._outbox.mkdir(exist_ok=True)
            (self._outbox / f"{time.time_ns()}.json").write_text(json.dumps(body), encoding="utf-8")
        except OSError:
            return False
        return True

    def _body(self, status: str, run_id: str, problems: Sequence[str]) -> dict[str, Any]:
        """An alert as it is kept. It gets its service's shape when it is sent, by when that may have been mended."""
        return {
            "fleet": self.folder.root.name,
            "status": status,
            "run_id": run_id,
            "problems": list(problems),
            "time": datetime.now(UTC).isoformat(timespec="seconds"),
        }


def _message(body: dict[str, Any], *, is_late: bool = False) -> Message:
    heading = f"fleetlife: {body['fleet']} {_WORDS[body['status']]}."
    if is_late:
        heading += f" This alert is from {datetime.fromisoformat(body['time']):%Y-%m-%d %H:%M} UTC."
    return Message(heading, body["problems"], body)


def problem_of(error: BaseException) -> str:
    return str(error) or type(error).__name__


def tell_all(folders: Sequence[Folder], run_id: str, problem: str, say: Callable[[str], None]) -> bool:
    """Report a failure that concerns all these fleets, once to each address. Returns whether it is dealt with."""
    everyone = [Alerts(folder, say) for folder in folders]
    by_address = {alerts.address: alerts for alerts in reversed(everyone)}
    outcomes = [alerts.failed(run_id, problem) for alerts in by_address.values()]
    return all(outcomes)
