import type { Upload } from "./files";
import * as recordings from "./recordings";

export function addRecordings(skill: string, files: Upload[], units?: "degrees"): Promise<string[]> {
  return recordings.addRecordings(skill, files, { units });
}
