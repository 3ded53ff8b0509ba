"""This module formats samples as text."""

import os
import platform
import subprocess
from statistics import median

from .contenders import OURS


def machine(folder):
    filesystem = subprocess.check_output(["df", "--output=fstype", folder], text=True).split()[-1]
    return (
        f"{len(os.sched_getaffinity(0))} cores, {platform.machine()}, Linux {platform.release()}, "
        f"Python {platform.python_version()}, spooling on {filesystem}"
    )


def table(load, samples):
    medians = {name: median(sample.rate for sample in runs) for name, runs in samples.items()}
    lines = [f"{load.title}: {load.unit}, median of {len(samples[OURS])} (lowest to highest)"]
    lines += [_row(name, medians[name], runs) for name, runs in samples.items()]
    for name, rate in medians.items():
        if name != OURS:
            ratio = f"{medians[OURS] / rate:.2f}" if rate else f"none, since {name} never succeeded"
            lines.append(f"  {OURS} / {name}: {ratio}")
    return lines


def _row(name, middle, runs):
    rates = [sample.rate for sample in runs]
    spread = f"({min(rates):,.0f} to {max(rates):,.0f})"
    notes = [f"{max(sample.notes[note] for sample in runs):,.0f} {note}" for note in runs[0].notes]
    return f"  {name:<10}{middle:>10,.0f}  {spread:<26}{', '.join(notes)}".rstrip()
