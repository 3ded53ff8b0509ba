"""Redraws the job states of docs/internals/architecture.md from their table: `python tools/diagram.py`."""

from collections import defaultdict
from pathlib import Path

from ippserver.model.codes import JobState
from ippserver.model.transitions import FINISHED, WAITING, Transition

PAGE = Path(__file__).resolve().parents[1] / "docs/internals/architecture.md"
MARK = "<!-- The rest of this page is written by: python tools/diagram.py -->\n"
GROUPS = {"waiting": WAITING, "finished": FINISHED}


def nodes(states):
    """A whole group stands for its members."""
    whole = [name for name, members in GROUPS.items() if members <= states]
    alone = states.difference(*(GROUPS[name] for name in whole))
    return whole + [state.name.lower() for state in sorted(alone)]


def arrows():
    verbs = defaultdict(list)
    for rule in (transition.value for transition in Transition if transition.value.target):
        (target,) = nodes(WAITING if rule.target in WAITING else {rule.target})
        for source in nodes(rule.sources):
            verbs[source, target].append(rule.verb)
    return [f"{source} --> {target}: {', '.join(said)}" for (source, target), said in verbs.items()]


def declared(states):
    return [f'state "{state.keyword}" as {state.name.lower()}' for state in sorted(states)]


def diagram():
    lines = declared(set(JobState).difference(*GROUPS.values()))
    for name, members in GROUPS.items():
        lines += [f"state {name} {{", *(f"    {line}" for line in declared(members)), "}"]
    (first,) = nodes(Transition.CREATE.value.sources)
    lines += [
        f"[*] --> {first}: {Transition.CREATE.value.verb}",
        # These follow from a job's reasons, so their rules name no target.
        f"pending --> pending_held: {Transition.HOLD.value.verb}",
        f"pending_held --> pending: {Transition.RELEASE.value.verb}",
        *arrows(),
    ]
    return "\n```mermaid\nstateDiagram-v2\n" + "".join(f"    {line}\n" for line in lines) + "```\n"


def current_page():
    return PAGE.read_text(encoding="utf-8").partition(MARK)[0] + MARK + diagram()


if __name__ == "__main__":
    PAGE.write_text(current_page(), encoding="utf-8")
