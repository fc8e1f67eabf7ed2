"""The experiments of Li and Berenson. This generates their tasks, and the similar ones of their section 5.3."""

import json

from suite import BUILD, Suite

from harness import workshop

DEMONSTRATIONS = 5


def similar(task, ends, *obstacles):
    return task._replace(way=[(0, *ends[0]), (1, *ends[1])], obstacles=[*task.obstacles, *obstacles])


SIMILAR = {
    "nut-off": similar(
        workshop.NUT_OFF,
        [workshop.NUT_OFF.way[0][1:], (0.55, -0.45, 0.35, 0, 0.05, -0.6)],
        workshop.box("post", [0.3, 0.06, 0.7], 0.75, -0.2, 0.35),
    ),
    "nut-on": similar(
        workshop.NUT_OFF,
        [(0.5, -0.5, 0.35, 0, 0.05, -0.7), (workshop.SEATED_NUT, *workshop.STUDS["right stud"], 0, 0, 0)]
    ),
    "cup": similar(
        workshop.CUP,
        [(0.86, -0.12, 0.453, 0, 0, 0), (0.35, -0.65, 0.1, 0, 0, -1.1)],
        workshop.box("crate", [0.25, 0.12, 0.5], 0.62, -0.38, 0.25),
    ),
}


def main():
    suite = Suite("guides")
    for name, task in workshop.TASKS.items():
        for seed in range(1, DEMONSTRATIONS + 1):
            workshop.write(BUILD / f"workshop/{name}/{seed}", task, seed)
    for name, task in SIMILAR.items():
        folder = BUILD / f"workshop/{name}/similar"
        workshop.write(folder, workshop.TASKS[name], 1)
        (folder / "task.json").write_text(json.dumps(workshop.specification(task)))
    suite.run_program()
    suite.finish()


if __name__ == "__main__":
    main()
