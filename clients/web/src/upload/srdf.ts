// The names in an SRDF that the user can choose among. The daemon alone decides what they mean.
import type { SingleRobot } from "../api/types";
import type { Manifest } from "./manifest";

export interface SrdfNames {
  groups: string[];
  states: string[];
}

export function namesInSrdf({ robot }: Manifest): SrdfNames {
  const { srdf } = JSON.parse(robot?.body ?? "{}") as Partial<SingleRobot>;
  if (typeof srdf !== "string") return { groups: [], states: [] };
  // ROS takes a "--" in a comment, a bare "&" and a blank first line, and a browser does not.
  const strict = srdf.replace(/<!--.*?(-->|$)/gs, "").replace(/&(?!#?\w+;)/g, "&amp;");
  const document = new DOMParser().parseFromString(strict.trim(), "text/xml");
  const namesOf = (tag: string): string[] => [
    ...new Set([...document.querySelectorAll(`robot > ${tag}`)].flatMap((one) => one.getAttribute("name") ?? [])),
  ];
  return { groups: namesOf("group"), states: namesOf("group_state") };
}
