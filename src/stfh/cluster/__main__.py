"""`python -m stfh.cluster submit|status SCHEDULER ARGUMENT`, as cluster-generic calls it."""

import argparse
import sys
from pathlib import Path

from stfh.cluster.jobs import status, submit
from stfh.cluster.schedulers import SCHEDULERS, SchedulerError


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m stfh.cluster")
    parser.add_argument("action", choices=["submit", "status"])
    parser.add_argument("scheduler", choices=SCHEDULERS)
    parser.add_argument("job", help="the job script to submit, or the id to ask about")
    args = parser.parse_args(arguments)
    scheduler = SCHEDULERS[args.scheduler]
    try:
        if args.action == "submit":
            print(submit(scheduler, Path(args.job)))
        else:
            print(status(scheduler, args.job))
    except SchedulerError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    return 0


if __name__ == "__main__":
    sys.exit(main())
