"""Give the loop tasks that solve nothing, and write to a folder what each rank got back."""

import json
import os
import signal
import sys
import time
from pathlib import Path

from stratawake.errors import InputError
from stratawake.parallel.world import launched, world
from stratawake.runner.loop import Task, run_tasks
from stratawake.runner.progress import Progress
from stratawake.runner.session import Session

rank, progress = world().rank, Progress()


def where(turn):
    time.sleep(0.2 if launched()[0] == 1 else 0.02)
    turn.leaves = turn.name
    return {"rank": launched()[0], "sharing": world().size, "start": turn.start}


def ending(on_rank_1):
    def solve(turn):
        if launched()[0] == 1:
            on_rank_1()
        while True:
            turn.report("working")
            time.sleep(0.01)

    try:
        run_tasks("runs", [[Task(name, solve, memory=1)] for name in "abcd"], Session())
    except BaseException as error:
        return repr(error)


def refuse():
    raise InputError("bad")


def fail_past_pickling():
    raise ValueError(lambda: None)


many = [[Task(f"{n}{part}", where, memory=1) for part in "ab"] for n in range(8)]
many[0][0] = Task("0a", where, recall=lambda: "stored" if rank == 0 else None, memory=1)
found = {
    "many": run_tasks("runs", many, Session(progress=progress)),
    "counted": progress.done,
    "lone": run_tasks("runs", [[Task("a", where, memory=1)]], Session()),
    "narrow": run_tasks("runs", [[Task("a", where, memory=1, most_ranks=1)]], Session()),
    "huge": run_tasks("runs", [[Task(name, where, memory=2**60)] for name in "ab"], Session()),
    "refused": ending(refuse),
    "failed": ending(fail_past_pickling),
    "interrupted": ending(lambda: os.kill(os.getpid(), signal.SIGINT)),
}
Path(sys.argv[1], f"{rank}.json").write_text(json.dumps(found))
