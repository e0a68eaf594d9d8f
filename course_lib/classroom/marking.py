"""Mark one submission: the student's own cells, run between the sheet's given cells and tests."""

import re
import time
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path

from .course import CommandError
from .expectation import BLANK, RIGHT, WRONG
from .handout import stored_key
from .session import START_SECONDS, Limits, Result, Session, fault_of
from .sheet import Question, Sheet
from .submission import Submission, align


@dataclass
class Outcome:
    """What became of one question. Nothing in it quotes a hidden test."""

    question: str
    points: float
    written: bool
    work: list[str] = field(default_factory=list)  # the student's code or prose
    faults: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    score: float | None = None  # None until someone marks a written answer


class Run:
    """A session that comes back to life: after a fatal cell, the earlier ones are run again."""

    def __init__(self, folder: Path, limits: Limits) -> None:
        self.folder, self.limits = folder, limits
        self.deadline = time.monotonic() + limits.notebook_seconds
        self.session: Session | None = None
        self.history: list[str] = []

    def cell(self, source: str, apart: bool = False) -> Result:
        if self.session is None and time.monotonic() < self.deadline:
            self.session = Session(self.folder, self.limits)
            if error := self.session.run(f"import {__package__}.feedback", START_SECONDS).error:
                raise CommandError(f"could not start Python to run the notebook: {error}")
            for earlier in self.history:
                if (result := self._send(earlier, False)).fatal:
                    self.history.remove(earlier)
                    return result
        result = self._send(source, apart)
        if not (result.fatal or apart):
            self.history.append(source)
        return result

    def _send(self, source: str, apart: bool) -> Result:
        left = self.deadline - time.monotonic()
        if self.session is None or left <= 0:
            return Result("", "The notebook as a whole ran out of time.", "timeout", fatal=True)
        result = self.session.run(source, min(left, self.limits.cell_seconds), apart)
        if result.fatal:
            self.session = None
        return result

    def close(self) -> None:
        if self.session:
            self.session.close()


def mark(sheet: Sheet, submission: Submission, folder: Path, limits: Limits) -> list[Outcome]:
    own = align(submission, sheet)
    outcomes = {q.id: Outcome(q.id, q.points, q.is_written) for q in sheet.questions}
    questions = {question.id: question for question in sheet.questions}
    with closing(Run(folder, limits)) as run:
        run.cell(setup_of(sheet))
        for cell in sheet.cells:
            outcome = outcomes.get(cell.question) or outcomes[sheet.questions[0].id]
            if cell.role == "check":
                run_tests(run, sheet, questions[cell.question], outcome)
            elif cell.role == "given" and cell.is_code:
                record(run.cell(cell.source), outcome)
            for work in own.get(cell.name, []):
                is_prose = outcome.written and cell.name == cell.question
                if cell.question != "intro" and (outcome.written or work.kind == "code"):
                    outcome.work.append(work.source)
                if work.kind == "code":
                    result = run.cell(work.source)
                    if not is_prose or result.fatal:  # prose in a code cell is no fault
                        record(result, outcome)
    return list(outcomes.values())


def setup_of(sheet: Sheet) -> str:
    if not (sheet.setup and stored_key(sheet)):
        command = f"ctmc-course release {sheet.name[:2]}"
        raise CommandError(f"{sheet.path} has changed since it was released: run `{command}`")
    return str(sheet.setup.source)


def record(result: Result, outcome: Outcome) -> None:
    if result.fault and result.fault != "NotImplementedError":
        outcome.faults.append(result.fault)
        outcome.notes.append(result.error or "A cell printed a flood of output.")


def run_tests(run: Run, sheet: Sheet, question: Question, outcome: Outcome) -> None:
    """Score the hidden tests. If they fail, the visible check says what it can."""
    prelude = f"{sheet.imports()}\n{setup_of(sheet)}\n"
    result = run.cell(prelude + question.tests, apart=True)
    outcome.score = 0 if result.error else question.points
    if result.fatal:
        record(result, outcome)
    elif result.error:
        if crash := re.search(r": stopped with (\w+)", result.error):
            outcome.faults.append(fault_of(crash[1]))
        shown = run.cell(f'{prelude}check_answer("{question.id}")', apart=True)
        record(shown, outcome)
        if is_right(shown.output):
            outcome.notes.append(f"{WRONG} Right on the cases shown, but not on all the others.")
        elif shown.output and not (outcome.faults and shown.output.startswith(BLANK)):
            outcome.notes.append(shown.output.strip())


def is_right(feedback: str) -> bool:
    return {line[:1] for line in feedback.splitlines()} & {RIGHT, WRONG, BLANK} == {RIGHT}
