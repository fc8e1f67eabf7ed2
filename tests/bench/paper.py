"""The IPD paper's experiments. This generates the demonstrations of Domain IV, and plots Domain I."""

import re

import matplotlib.pyplot as plt
import numpy as np
from suite import BUILD, Suite

from harness import generate_handover

HANDOVER_SETS = 8


def plot(rows, path):
    plt.rcParams.update({"svg.fonttype": "none", "svg.hashsalt": "", "font.size": 11})
    figure, panels = plt.subplots(1, 2, figsize=(8, 3), layout="constrained")
    for panel, title, times in zip(panels, ["Upright cup", "Glue line"], rows.T[1:]):
        panel.plot(100 * rows[:, 0], times, marker="o")
        panel.set(title=title, xlabel="drawn from the demonstrations (%)", ylim=(0, 1.1 * times.max()))
        panel.spines[["top", "right"]].set_visible(False)
        panel.grid(alpha=0.3)
    panels[0].set_ylabel("ms for 1,000 samples")
    figure.savefig(path, metadata={"Date": None, "Creator": None})
    print(f"\nDomain I is plotted in {path.relative_to(BUILD.parent)}.")


def main():
    suite = Suite("paper")
    for seed in range(1, HANDOVER_SETS + 1) if suite.wants("handover") else []:
        generate_handover.write(BUILD / f"handover/{seed}", seed)
    rows = re.findall(r"^  bias +(\S+) +(\S+) +(\S+)$", suite.run_program(), re.M)
    if rows:
        plot(np.array(rows, float), BUILD / "sampling-bias.svg")
    suite.finish()


if __name__ == "__main__":
    main()
