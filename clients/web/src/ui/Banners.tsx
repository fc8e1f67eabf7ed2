// What needs the user's attention: a lost connection, a change that could not be saved, and failed requests.
import { Eye, KeyRound, TriangleAlert, WifiOff, X } from "lucide-preact";
import type { JSX } from "preact";
import { isConnected } from "../api/events";
import { isTurnedDown, token } from "../api/token";
import { isReadOnly } from "../state/access";
import { transactions } from "../state/outbox";
import { notices } from "../state/tasks";
import { Button, counted } from "./controls";
import { Obstruction } from "./Obstruction";
import { TokenButton } from "./SignIn";

function Connection(): JSX.Element | null {
  const count = transactions.value.length;
  const waiting = count > 0 && ` Waiting: ${counted(count, "change")}.`;
  if (isTurnedDown.value)
    return (
      <div class="banner row" role="alert">
        <KeyRound aria-hidden />
        <span class="grow">
          {token.value ? "The daemon does not accept this token." : "This daemon needs a token."}
          {waiting}
        </span>
        <TokenButton />
      </div>
    );
  if (!isConnected.value)
    return (
      <div class="banner row" role="alert">
        <WifiOff aria-hidden />
        <span class="grow">
          The daemon cannot be reached. Changes are kept in this tab, and saved when it is back.{waiting}
        </span>
      </div>
    );
  if (!isReadOnly.value) return null;
  return (
    <div class="banner calm row" role="status">
      <Eye aria-hidden />
      <span class="grow">This token is read-only. You can look and preview, but not save or plan.</span>
    </div>
  );
}

function dismiss(...texts: string[]): void {
  notices.value = notices.value.filter((other) => !texts.includes(other));
}

export function Banners(): JSX.Element {
  return (
    <section aria-label="Messages">
      <Connection />
      {!isTurnedDown.value && <Obstruction />}
      <div class="notices">
        {notices.value.map((text) => (
          <div key={text} class="banner row" role="alert">
            <TriangleAlert aria-hidden />
            <span class="grow">{text}</span>
            <Button icon={X} label="Dismiss" look="icon" onClick={() => dismiss(text)} />
          </div>
        ))}
      </div>
      {notices.value.length > 1 && (
        <div class="banner calm row">
          <span class="grow">{counted(notices.value.length, "message")}</span>
          <Button label="Dismiss all" look="quiet" onClick={() => dismiss(...notices.value)} />
        </div>
      )}
    </section>
  );
}
