import { expect, test } from "./fixtures";

async function openAndPlan(visit, name) {
  const ui = await visit();
  await expect(ui.button(`Open the ${name}`)).toBeVisible();
  const loaded = await ui.page.evaluate(() => performance.getEntriesByType("resource").map((entry) => entry.name));
  expect(loaded.filter((url) => url.includes("example"))).toEqual([]);
  await ui.button(`Open the ${name}`).click();
  await expect(ui.page).toHaveTitle(`${name} · keyframed`);
  await ui.button("Plan").click();
  await expect(ui.page.getByText(/^Plan \d+ of (model|demo) 1: solved/).first()).toBeVisible();
  return ui;
}

test("the tidying is loaded only when it is opened, and plans", async ({ visit }) => {
  const ui = await openAndPlan(visit, "tidying");
  await expect(ui.button("Take bottle")).toBeVisible();
});

test("the cable is grasped and let go", async ({ visit }) => {
  const ui = await openAndPlan(visit, "cable");
  const commands = ui.page.getByRole("list", { name: "Gripper commands" }).getByRole("button");
  await expect(commands).toHaveText([/^Close to \d+ mm at/, /^Open to \d+ mm at/]);
});

test("the handover shows the path of every part, and the cup on its way", { tag: "@view" }, async ({ visit }) => {
  const ui = await openAndPlan(visit, "handover");
  const stage = await ui.page.locator(".stage").boundingBox();
  const middle = stage.x + stage.width / 2;
  // The wall is in the middle, with an arm on each side. The legend and the buttons have white too.
  const isClearOfControls = ({ y }) => y > stage.y + 50 && y < stage.y + stage.height / 2;
  const sidesOfPlan = async () =>
    new Set((await ui.pixels([255, 255, 255], 5)).filter(isClearOfControls).map(({ x }) => x < middle)).size;
  await expect.poll(sidesOfPlan).toBe(2);

  const cup = ui.page.locator(".label.movable");
  await expect(cup).toHaveText("cup");
  const isCupLeft = async () => (await cup.boundingBox()).x < middle;
  const wasLeft = await isCupLeft();
  await ui.page.getByRole("slider").first().press("End");
  await expect.poll(isCupLeft).toBe(!wasLeft);
});
