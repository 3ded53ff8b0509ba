"""`make fuzz`: each target for some minutes. Its corpus, and any input that fails, stay in var/fuzz."""

import argparse
import sys

from tests.fuzz.running import TARGETS, fuzz, summary
from tests.support.environment import CHECKOUT

parser = argparse.ArgumentParser(prog="python -m tests.fuzz", description=__doc__)
parser.add_argument("targets", nargs="*", metavar="TARGET", help=f"{', '.join(TARGETS)}; all by default")
parser.add_argument("--seconds", type=int, default=300, help="for each target (default: %(default)s)")
arguments = parser.parse_args()
if unknown := set(arguments.targets) - set(TARGETS):
    parser.error(f"there is no target {min(unknown)}; choose from {', '.join(TARGETS)}")

failed = False
for target in arguments.targets or TARGETS:
    done = fuzz(target, CHECKOUT / "var" / "fuzz" / target, f"-max_total_time={arguments.seconds}")
    print(f"{target}: {done.stdout[-6000:] if done.returncode else summary(done.stdout)}", flush=True)
    failed |= done.returncode != 0
sys.exit(failed)
