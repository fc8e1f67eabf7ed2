// Two people edit one skill at random, over networks that fail. SEEDS=1,2,3 runs other sessions.
import { expect, test } from "./fixtures";
import { Network, QUICKLY } from "./network";

const STEPS = 60;

/** A linear congruential generator. Returns whole numbers below a bound. */
function randomFrom(seed) {
  let state = Math.imul(seed, 0x9e3779b1);
  return (bound) => Math.floor((((state = Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32) * bound);
}

/** `{"kind/name/a/b": leaf}` */
function flattened(value, path) {
  if (value === undefined) return {};
  if (typeof value !== "object") return { [path]: value };
  return Object.assign({}, ...Object.entries(value).map(([key, member]) => flattened(member, `${path}/${key}`)));
}

const briefly = ({ action, constraint, from, to }) => ({ action, constraint, from: from.progress, to: to.progress });

async function storedFields(daemon) {
  const constraints = (await daemon.get("skills/pour/constraints")).items;
  const edits = (await daemon.get("skills/pour/edits?limit=1000")).items;
  const { obstacles } = await daemon.get("scenes/table");
  return Object.assign(
    {},
    ...constraints.map((constraint) => flattened(constraint, `constraint/${constraint.id}`)),
    ...edits.map((edit) => flattened(briefly(edit), `edit/${edit.id}`)),
    ...obstacles.map((obstacle) => flattened(obstacle, `obstacle/${obstacle.name}`)),
  );
}

/** What the acknowledged requests add up to, in the daemon's order. Of its replies, only the ids are believed. */
function replay(initial, acknowledged) {
  const fields = { ...initial };
  const [effects, deleted] = [new Map(), new Map()];
  const under = (thing) => Object.fromEntries(Object.entries(fields).filter(([key]) => key.startsWith(`${thing}/`)));
  let editCount = 0;
  const requested = ({ kind, name, before, after }) => {
    const thing = `${kind}/${name ?? ++editCount}`;
    const [was, is] = [before, after].map(
      (value) => value && flattened(kind === "edit" ? briefly(value) : value, thing),
    );
    return { thing, before: was, after: is };
  };
  const carryOut = ({ thing, before, after }) => {
    const found = under(thing);
    const exists = Object.keys(found).length > 0;
    const touched = Object.entries(after ?? {}).filter(([key, value]) => value !== before?.[key]);
    const left = after && { ...(before && (exists ? found : deleted.get(thing))), ...Object.fromEntries(touched) };
    if (exists) deleted.set(thing, found);
    for (const key of Object.keys(found)) Reflect.deleteProperty(fields, key);
    Object.assign(fields, left);
    return { thing, before: exists ? found : undefined, after: left };
  };
  for (const { request, entry } of acknowledged.toSorted((a, b) => a.entry.id - b.entry.id)) {
    if (effects.has(entry.id)) continue;
    const changes = request.undo
      ? effects
          .get(request.undo)
          .map(({ thing, before, after }) => ({ thing, before: after, after: before }))
          .reverse()
      : request.changes.map(requested);
    effects.set(
      entry.id,
      changes.map(carryOut).filter(({ before, after }) => JSON.stringify(before) !== JSON.stringify(after)),
    );
  }
  return fields;
}

class Editor {
  /** The numbers that were typed since the page last said "Saved", and those that it has said so of. */
  unsaved = [];
  saved = [];
  timesKeptMine = 0;

  constructor(
    readonly ui,
    readonly network,
    readonly random,
    readonly fresh,
  ) {}

  names() {
    return this.ui.page.locator(".side .item > button strong").allTextContents();
  }

  async turnTo(tab) {
    if ((await this.ui.page.locator(".side [aria-selected=true]").textContent()) !== tab) await this.ui.open(tab);
  }

  async select(tab, isWanted) {
    await this.turnTo(tab);
    const names = (await this.names()).filter(isWanted);
    const name = names[this.random(names.length)];
    const item = name && this.ui.page.locator(".item > button", { has: this.ui.page.getByText(name, { exact: true }) });
    if (item && (await item.getAttribute("aria-expanded")) === "false") await item.click();
    return name;
  }

  async type(field) {
    const number = this.fresh();
    await this.ui.type(field, number);
    this.unsaved.push(number);
  }

  async press(label) {
    if (await this.ui.button(label).isEnabled()) await this.ui.button(label).click();
  }

  /** What is undone before it is saved need never reach the daemon. */
  async undo() {
    this.unsaved = [];
    await this.press("Undo");
  }

  async changeNetwork() {
    const { network, random } = this;
    if (network.isDown || network.isFailing) await (random(3) === 0 && network.mend());
    else if (random(2)) await network.cut();
    else network.isFailing = true;
  }

  async act() {
    const { ui, network, random } = this;
    const isAdded = (name) => /^(c\d|box)/.test(name);
    const actions = [
      [
        3,
        async () =>
          (await this.select("Constraints", (name) => name === "high" || isAdded(name))) && this.type("Height"),
      ],
      [
        4,
        async () =>
          (await this.select("Scene", (name) => name === "crate")) && this.type(`Position ${"xy"[random(2)]}`),
      ],
      [
        3,
        async () => {
          const lanes = await ui.page.getByRole("rowheader").allTextContents();
          const first = 1 + random(7);
          await ui.sweep(lanes[random(lanes.length)], first, first + 1 + random(2));
        },
      ],
      [1, async () => (await this.turnTo("Constraints"), ui.addConstraint("Height", `c${random(2)}`))],
      [1, async () => (await this.select("Constraints", isAdded)) && this.press("Delete constraint")],
      [1, async () => (await this.turnTo("Scene"), this.press("Box"))],
      [1, async () => (await this.select("Scene", isAdded)) && this.press("Delete obstacle")],
      [3, () => this.undo()],
      [1, () => this.press("Redo")],
      [4, () => this.changeNetwork()],
      [
        1,
        async () => {
          await ui.page.reload();
          await network.mend();
          await ui.page.getByRole("grid").waitFor();
        },
      ],
    ].flatMap(([weight, action]) => Array(weight).fill(action));
    await actions[random(actions.length)]();
  }

  /** Answers the page's question if it has one, and returns whether it had. */
  async decide() {
    const choices = this.ui.page.locator(".banner button", { hasText: /^(Keep mine|Use theirs|Discard)$/ });
    const count = await choices.count();
    if (count > 0) {
      const choice = choices.nth(this.random(count));
      if ((await choice.textContent()) === "Keep mine") this.timesKeptMine++;
      else this.unsaved = [];
      await choice.click();
    } else if ((await this.status()) === "Saved") this.saved.push(...this.unsaved.splice(0));
    return count > 0;
  }

  status() {
    return this.ui.page.evaluate(async () => {
      await new Promise(requestAnimationFrame);
      return document.querySelector(".connection").textContent;
    });
  }

  async expectToShow(daemon) {
    const { ui } = this;
    const { items } = await daemon.get("skills/pour/constraints");
    const { keyframes } = await daemon.call("POST", "skills/pour/previews", {});
    const { obstacles } = await daemon.get("scenes/table");
    await ui.open("Constraints");
    await expect.poll(() => this.names()).toEqual(items.map(({ id }) => id));
    for (const { id, height } of items) {
      const lane = async () => [...(await ui.lane(id)), ...(await ui.lane(id, "violated"))].sort((a, b) => a - b);
      await expect.poll(lane).toEqual(keyframes.filter((k) => k.constraints.includes(id)).map(({ index }) => index));
      if (height === undefined) continue;
      await this.select("Constraints", (name) => name === id);
      await expect(ui.field("Height")).toHaveValue(String(height));
    }
    await this.select("Scene", (name) => name === "crate");
    expect(await this.names()).toEqual(obstacles.map(({ name }) => name));
    const { position } = obstacles.find(({ name }) => name === "crate").pose;
    for (const axis of "xy") await expect(ui.field(`Position ${axis}`)).toHaveValue(String(position[axis]));
  }
}

for (const seed of (process.env.SEEDS ?? "1").split(",").map(Number))
  test(`two editors end up equal to the daemon, and lose nothing that it acknowledged (seed ${seed})`, async ({
    daemon,
    visit,
  }) => {
    daemon.push();
    const initial = await storedFields(daemon);
    const random = randomFrom(seed);
    let count = 0;
    const fresh = () => Number((0.2001 + 0.001 * count++).toFixed(4));
    const editors = [];
    while (editors.length < 2) {
      const ui = await visit("#skill=pour");
      ui.page.on("dialog", (dialog) => dialog.accept());
      editors.push(new Editor(ui, await Network.of(ui), random, fresh));
      await ui.page.reload();
    }
    // So that nothing that is being pointed at moves. The editors overlap while a network is down.
    async function untilIdle() {
      const isIdle = async () => {
        if (editors.some(({ network }) => network.isBusy())) return false;
        const { next } = await daemon.get("events/poll");
        const statuses = await Promise.all(editors.map((editor) => editor.status()));
        return !statuses.includes("Saving") && editors.every(({ network }) => network.isIdle(next));
      };
      await expect.poll(async () => (await isIdle()) && isIdle(), QUICKLY).toBe(true);
    }
    async function settle() {
      await untilIdle();
      for (const editor of editors) if (await editor.decide()) return settle();
    }

    await settle();
    for (let step = 0; step < STEPS; step++) {
      await editors[random(2)].act();
      await settle();
    }
    for (const { network } of editors) await network.mend();
    await settle();

    for (const editor of editors) await editor.ui.saved();
    for (const editor of editors) await editor.expectToShow(daemon);
    const acknowledged = editors.flatMap(({ network }) => network.acknowledged);
    expect(await storedFields(daemon)).toEqual(replay(initial, acknowledged));
    for (const { network, timesKeptMine } of editors) {
      const overwrites = network.acknowledged.filter(({ request }) => request.overwrite).map(({ entry }) => entry.id);
      expect(new Set(overwrites).size, "only “Keep mine” overwrites").toBeLessThanOrEqual(timesKeptMine);
    }
    const { items } = await daemon.get("skills/pour/history?limit=1000");
    const setBy = (number) =>
      items.filter(
        ({ undoes, changes }) =>
          !undoes &&
          changes.some(
            ({ before, after }) =>
              [after, before].map((value) => Object.values(flattened(value, "")).includes(number)).join() ===
              "true,false",
          ),
      );
    const saved = editors.flatMap((editor) => editor.saved);
    for (const number of saved) expect(setBy(number), `${number} is saved once`).toHaveLength(1);
    expect(saved.length).toBeGreaterThan(5);
  });
