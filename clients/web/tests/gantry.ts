// A generated task: a gantry takes something, carries it round a post on either side, pauses, and puts it down.
// Its joints are the coordinates of its tip, so a test can read positions straight from a model or a plan.

const box = (size, at) => {
  const shape = `<origin xyz="${at}"/><geometry><box size="${size}"/></geometry>`;
  return `<visual>${shape}</visual><collision>${shape}</collision>`;
};

const slide = (name, parent, child, axis, [lower, upper], more = "") =>
  `<joint name="${name}" type="prismatic"><parent link="${parent}"/><child link="${child}"/><axis xyz="${axis}"/>
   <limit lower="${lower}" upper="${upper}" velocity="1" effort="100"/>${more}</joint>`;

const finger = (name, side) =>
  `<link name="${name}"><visual><origin xyz="0 ${side * 0.01} 0.025"/><geometry><box size="0.03 0.02 0.07"/></geometry>
   <material name="magenta"><color rgba="1 0 1 1"/></material></visual>
   <collision><origin xyz="0 ${side * 0.01} 0.025"/><geometry><box size="0.03 0.02 0.07"/></geometry></collision></link>`;

export const URDF = `<robot name="gantry">
  <link name="base"/><link name="bridge"/><link name="cart"/><link name="palm">${box("0.04 0.16 0.04", "0 0 0.08")}</link>
  <link name="tool"/>${finger("left_finger", 1)}${finger("right_finger", -1)}
  ${slide("x", "base", "bridge", "1 0 0", [-1, 1])}${slide("y", "bridge", "cart", "0 1 0", [-1, 1])}
  ${slide("z", "cart", "palm", "0 0 1", [0, 1])}
  <joint name="tool" type="fixed"><parent link="palm"/><child link="tool"/></joint>
  ${slide("left_finger", "palm", "left_finger", "0 1 0", [0, 0.06])}
  ${slide("right_finger", "palm", "right_finger", "0 -1 0", [0, 0.06], '<mimic joint="left_finger"/>')}
</robot>`;

const [OPEN, CLOSED] = [0.12, 0.02];

/** `aside` is the x at which it passes the post. Each step is [seconds, x, y, z, width]. */
export function recording(aside) {
  const steps = [
    [0, 0.5, -0.3, 0.3, OPEN],
    [1.5, 0.5, -0.3, 0.05, OPEN],
    [1, 0.5, -0.3, 0.05, CLOSED],
    [2, aside, 0, 0.2, CLOSED],
    [1.2, aside, 0, 0.2, CLOSED],
    [2, 0.5, 0.3, 0.05, CLOSED],
    [1, 0.5, 0.3, 0.05, OPEN],
    [1.5, 0.5, 0.3, 0.3, OPEN],
  ];
  const frames = [];
  steps.slice(1).forEach(([seconds, ...to], index) => {
    const from = steps[index].slice(1);
    for (let tick = index === 0 ? 0 : 1; tick <= 20 * seconds; tick++) {
      const share = (1 - Math.cos((Math.PI * tick) / (20 * seconds))) / 2;
      const [x, y, z, gripper] = from.map((value, at) => value + share * (to[at] - value));
      frames.push({ time: frames.length / 20, positions: [x, y, z], gripper });
    }
  });
  return { joint_names: ["x", "y", "z"], frames };
}

export const POST = { name: "post", shape: "cylinder", radius: 0.04, length: 0.5, pose: { position: [0.5, 0, 0.25] } };

/** Demos 1 and 2 pass in front of the post, and demo 3 behind it. */
export async function teachGantry(daemon, obstacles: object[] = [POST]) {
  await daemon.call("PUT", "robots/gantry", { urdf: URDF, tip: "tool" });
  await daemon.call("PUT", "scenes/post", { obstacles });
  await daemon.call("PUT", "skills/carry", { robot: "gantry", scene: "post" });
  for (const aside of [0.75, 0.76, 0.25]) await daemon.call("POST", "skills/carry/demos", recording(aside));
  await daemon.call("POST", "skills/carry/models", {});
}
