// Which robot a new skill's files are to give, where they leave a choice.
import type { JSX } from "preact";
import { useMemo } from "preact/hooks";
import type { RobotChoices } from "../upload/createSkill";
import type { FileChoices, Manifest } from "../upload/manifest";
import { namesInSrdf } from "../upload/srdf";
import { Command } from "./FaultList";
import { NameField, part, type Bound } from "./fields";

type Candidates = Manifest["urdf_candidates"];

function FileField(props: { label: string; among: Candidates; bound: Bound<string | undefined> }): JSX.Element | null {
  const paths = [...new Set(props.among?.map(({ path }) => path))];
  if (paths.length < 2) return null;
  // They differ in their endings, which a narrow list would cut off.
  const folders = paths[0]?.split(/(?<=\/)/) ?? [];
  while (!paths.every((path) => path.startsWith(folders.join("")) && path !== folders.join(""))) folders.pop();
  const titles = Object.fromEntries(paths.map((path) => [path, path.slice(folders.join("").length)]));
  return <NameField label={props.label} names={paths} titles={titles} none="automatic" bound={props.bound} />;
}

interface Props {
  manifest: Manifest;
  files: Bound<FileChoices>;
  robot: Bound<RobotChoices>;
}

export function RobotFields({ manifest, files, robot }: Props): JSX.Element {
  const { links = [] } = manifest.robot ?? {};
  const { groups, states } = useMemo(() => namesInSrdf(manifest), [manifest]);
  const limits = manifest.robot && manifest.files.filter(({ kind }) => kind === "limits");
  // The SRDFs and the limits that fit are those of one model.
  const model = { value: files.value.urdf, set: (urdf?: string) => files.set({ urdf }) };
  return (
    <>
      <FileField label="Model" among={manifest.urdf_candidates} bound={model} />
      <FileField label="SRDF" among={manifest.srdf_candidates} bound={part(files, "srdf")} />
      <FileField label="Joint limits" among={limits} bound={part(files, "joint_limits")} />
      {groups.length > 1 && <NameField label="Group" names={groups} none="automatic" bound={part(robot, "group")} />}
      {states.length > 0 && <NameField label="Home" names={states} none="automatic" bound={part(robot, "home")} />}
      {links.length > 0 && <NameField label="Tip" names={links} none="automatic" bound={part(robot, "tip")} />}
    </>
  );
}

function XacroCommand({ text }: { text: string }): JSX.Element {
  // An argument that needs a value has its own name, in capitals.
  const open = [...text.matchAll(/(\w+):=(\w+)/g)].flatMap(([, name, value]) =>
    value === name?.toUpperCase() ? [value] : [],
  );
  return (
    <>
      {open.length > 0 && <p>Put your own value in place of {open.join(" and ")}.</p>}
      <Command text={text} />
    </>
  );
}

/** The commands that expand the xacro files which the manifest needs. */
export function XacroCommands({ manifest }: { manifest: Manifest }): JSX.Element {
  const { urdf_candidates: urdfs = [], srdf_candidates: srdfs = [], problems, warnings } = manifest;
  const isNeeded = (path: string): boolean =>
    [...problems, ...warnings].some((text) => text.includes(`${path} is xacro`));
  return (
    <>
      {[...urdfs, ...srdfs].map(
        ({ path, command }) => command && isNeeded(path) && <XacroCommand key={command} text={command} />,
      )}
    </>
  );
}
