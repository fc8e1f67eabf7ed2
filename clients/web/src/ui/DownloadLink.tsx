import type { ComponentChildren, JSX } from "preact";
import { fetchFile } from "../api/client";
import { token } from "../api/token";
import { attempt } from "../state/tasks";
import { hasTypedNumber, throwIfNumberRefused } from "../state/typing";

const SAVING_TIME = 60; // s

async function save(url: string, name?: string, usesNumbers = false): Promise<void> {
  if (usesNumbers) throwIfNumberRefused();
  const file = await fetchFile(url);
  const link = Object.assign(document.createElement("a"), {
    href: URL.createObjectURL(file),
    download: name ?? file.name,
  });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 1000 * SAVING_TIME);
}

interface Props {
  url: string;
  /** Unless it is given, the daemon names the file. */
  name?: string;
  /** The URL is made from typed numbers, so nothing is downloaded while one is refused. */
  usesNumbers?: boolean;
  class?: string;
  children: ComponentChildren;
}

/** A browser that follows a link sends no token, and prefers the daemon's name, so then the page fetches the file. */
export function DownloadLink({ url, name, usesNumbers, children, ...rest }: Props): JSX.Element {
  function onClick(event: Event): void {
    if (!token.peek() && !name && !(usesNumbers && hasTypedNumber.peek())) return;
    event.preventDefault();
    attempt("The file was not downloaded", save(url, name, usesNumbers));
  }
  return (
    <a class={rest.class} href={url} download={name ?? ""} onClick={onClick}>
      {children}
    </a>
  );
}
