// Short names for the types that are generated from schemas/openapi.json.
import type { components } from "./schema";

type Schemas = components["schemas"];

export type Appearance = Schemas["Appearance"];
export type Batch = Schemas["Batch"];
export type Constraint = Schemas["Constraint"];
export type Demo = Schemas["Demo"];
export type Edit = Schemas["Edit"];
export type DaemonEvent = Schemas["Event"];
export type Failure = Schemas["Failure"];
export type Inference = Schemas["Inference"];
export type InferenceRequest = Schemas["InferenceRequest"];
export type Keyframe = Schemas["Keyframe"];
export type Keyframes = Schemas["Keyframes"];
export type Kinematics = Schemas["Kinematics"];
export type LinkShape = Schemas["LinkShape"];
export type Model = Schemas["Model"];
export type Obstacle = Schemas["Obstacle"];
export type Plan = Schemas["Plan"];
export type PlanRequest = Schemas["PlanRequest"];
export type Pose = Schemas["PoseInput"];
export type Problem = Schemas["Problem"];
export type Quality = Schemas["Quality"];
export type Step = Schemas["Step"];
export type Quaternion = Schemas["Quaternion"];
export type Range = Schemas["Range"];
export type Recording = Schemas["Recording"];
export type Robot = Schemas["Robot"];
export type SingleRobot = Schemas["SingleRobot"];
export type MeshFile = Schemas["MeshFile"];
export type Scene = Schemas["Scene"];
export type Shape = Schemas["Shape"];
export type Skill = Schemas["Skill"];
export type Trial = Schemas["Trials"]["items"][number];
export type Vector = Schemas["VectorInput"];
export type Xyz = Schemas["Vector"];
