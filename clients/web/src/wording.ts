// The daemon's messages name the API's fields and parameters. The page says the same in the words of its controls.
// Every reply passes through `reworded`, so a view shows a `detail` or a warning as it gets it.
import { DEGREES } from "./geometry";

/** In order. A phrase comes before the bare field that it contains. */
const PHRASES: [RegExp, string][] = [
  [
    /declare the unit with \?units=degrees .*/,
    "tick “angles are in degrees” and add it again, or put “(deg)” or “(rad)” after the titles of its columns",
  ],
  [/with \?units=degrees or \?units=normalized/, "by ticking “angles are in degrees” or “joints are normalized”"],
  [/say which is which with \?columns=.*/, "its columns must be chosen"],
  [/for a pose with w first, give \?columns=.*/, "choose the columns of its poses"],
  [/(map them|choose) with \?columns=/, "add the file again with “Choose the columns myself” ticked"],
  [/\?columns=/g, "the choice of columns"],
  [/\?start=/g, "“From”"],
  [/\?end=/g, "“To”"],
  [/(with )?\?topics=( \(kfctl: --topics\))?/g, "under “Topics”"],
  [/upload with \?scene=/, "add it again with “Shown in” set"],
  [/other units than the request/, "other units than the box “angles are in degrees”"],
  [/upload with \?poses=hand/, "add it again with “Poses show” set to “the hand”"],
  [/upload with \?poses=object/, "add it again with “Poses show” set to “an object”"],
  [/upload with \?orientation=free/, "add it again with “Hand's orientation” set to “free”"],
  [/upload with \?orientation=home or a quaternion.*/, "add it again with “Hand's orientation” set to “as at home”"],
  [
    /\?orientation=home needs a robot that has a 'home'/,
    "“as at home” needs a home position in the robot's robot.json",
  ],
  [/uploaded with \?poses=hand/, "added with “Poses show” set to “the hand”"],
  [/\?orientation=/, "“Hand's orientation”"],
  [/give its position in the robot's fixed_joints/, "make it a fixed joint at that position in the URDF"],
  [/give the true position in fixed_joints/, "correct the limits in the URDF, or the resting position in robot.json"],
  [/hold some still with the robot's 'fixed_joints'/, "make some of them fixed joints in the URDF"],
  [/is both planned and in fixed_joints/, "is both planned and held still by robot.json"],
  [/give max_velocity in joint_limits/, "give a velocity in the URDF's <limit>"],
  [/give max_effort in (the robot's )?joint_limits/, "give an effort in the URDF's <limit>, or in a joint_limits.yaml"],
  [/give a plan velocity_scale and acceleration_scale/, "lower “Speed” or the shares in “Plan options”"],
  [/use 'resume' or 'first_keyframe'/, "press “Plan from here” in the player, or choose the “Keyframes to plan”"],
  [/prove_infeasible cannot follow/, "a proof cannot follow"],
  [/see close_approaches/, "see “Clearance” in the player"],
  [/the request's options leave out/, "the plan's options leave out"],
  [/without effort_scale/, "without a share of torque limits"],
  [/; name a 'scene'/, ""],
  [/without \?scene= the file is/, "with “Shown in” left at the skill's scene, the file is"],
  [/needs "relative_to": "(.*)"/, "needs “Relative to” set to '$1'"],
  [/\?scene= names/, "“Shown in” names"],
  [/the plan's 'object_poses'/, "the plan's given poses of objects"],
  [/\?rate=/g, "“Rate”"],
  [/\?part=/g, "“Part”"],
  [/with annotation_mode 'propagate'/, "with annotations that hold “until broken”"],
  [/'max_linear', 'max_angular' or 'max_acceleration'/, "a largest speed, turn rate or acceleration"],
  [/name the 'group' or the 'tip'/, "choose the “Group” or the “Tip”"],
  [/name the 'group' to choose/, "to choose, set the “Group” of a new skill"],
  [/give another 'home'( to choose)?/, "choose another “Home” for a new skill, or give one in a robot.json"],
  [
    /give a 'home' in which they are apart or, (.*), add them to allowed_collisions/,
    "make the skill with a “Home” from the SRDF, or a home in a robot.json, in which they are apart; or, $1, disable their collisions in the SRDF",
  ],
  [/add the reply's mostly_touching to allowed_collisions/, "press “Allow them to touch”, which is also under “Scene”"],
  [/choose it with --urdf/, "choose the “Model”"],
  [/--urdf chooses/, "“Model” chooses"],
  [/--srdf chooses/, "“SRDF” chooses"],
  [/name the robot's file with --joint-limits,/, "choose the robot's file under “Joint limits”, or name it"],
  [
    /`kfctl push` takes it as it is\. Or expand it where its packages are found, .*/s,
    "a browser cannot run xacro. Run the command below where its packages are found, and drop the file that it writes here. Or use “kfctl push”, which does that for you",
  ],
  [/name it to use it as a recording/, "press “Use it” if it is a recording"],
  [/name the 'tip' to choose/, "to choose, set the “Tip” of a new skill"],
  [/name the 'tip', and also the 'joints' to plan both/, "choose the “Tip”, or list both in a robot.json"],
  [/name the 'tip' or the 'joints' to plan/, "choose another “Tip”"],
  [/add (it|them) to 'meshes'/, "add $1 to the files"],
  [/build one with POST \S+/, "press “Rebuild”"],
  [/the intersection 'omega'/, "the default way of choosing transition points"],
  [/the robot needs 'grippers'/, "the robot needs a gripper in its robot.json"],
  [/a 'start', or the robot a 'home'/, "a start, or the robot a home position in its robot.json"],
];

const FIELDS: Record<string, string> = {
  time_limit: "time limit",
  effort_scale: "share of torque limits",
  max_tip_speed: "largest tip speed",
  prove_infeasible: "“Seek a proof”",
  keyframe_count: "the number of keyframes",
  all_of: "“All of”",
  any_of: "“Any of”",
};

// What is in quotes is a user's own name, and stays as it is.
const FIELD_OR_NAME = new RegExp(`(?<!\\w)'.*?'(?!\\w)|\\b(?:${Object.keys(FIELDS).join("|")})\\b`, "g");

/** An angle between a plan or a keyframe and where it should be. */
const GAP_IN_RADIANS = /(?<=(?:mm and|the tip is up to|spread there is) )(\d+\.\d+) rad\b/g;

export function inScreenWords(message: string): string {
  return PHRASES.reduce((text, [phrase, words]) => text.replace(phrase, words), message)
    .replace(FIELD_OR_NAME, (found) => FIELDS[found] ?? found)
    .replace(GAP_IN_RADIANS, (_, angle: string) => `${Math.round(DEGREES * Number(angle))}°`);
}

const SAID_BY_PLAYER = [
  /is taken as it is now$/,
  /^the plan was made with scene /,
  /^the plan is outdated for its skill/,
  /^an earlier release made this plan/,
];

/** False for a warning of a check or a profile that the player gives already, in its own words. */
export function isNews(warning: string): boolean {
  return !SAID_BY_PLAYER.some((said) => said.test(warning));
}

/** Whether a robot's warning is that no plan can start from its home. */
export function isCollisionAtHome(warning: string): boolean {
  return /^the robot (is in collision at its home|has no home pose, and no plan can start)/.test(warning);
}

/** Whether a demo's warning, as reworded, is that its columns were guessed. */
export function isGuessAtColumns(warning: string): boolean {
  return warning.includes("“Choose the columns myself”");
}

/** Whether a robot's warning only repeats its `always_touching`. */
export function isOfAlwaysTouching(warning: string): boolean {
  return warning.startsWith("in every pose ");
}

/** Rewords, in place, every `detail` and every item of `warnings` and `problems` in a reply or a problem document. */
export function reworded<T>(reply: T): T {
  if (typeof reply !== "object" || !reply) return reply;
  const messages: { detail?: unknown; warnings?: unknown; problems?: unknown } = reply;
  if (typeof messages.detail === "string") messages.detail = inScreenWords(messages.detail);
  for (const list of ["warnings", "problems"] as const)
    if (Array.isArray(messages[list])) messages[list] = messages[list].map(String).map(inScreenWords);
  for (const member of Object.values(reply)) reworded(member);
  return reply;
}
