import { signal, useSignal } from "@preact/signals";
import { KeyRound } from "lucide-preact";
import type { JSX } from "preact";
import { isTurnedDown, signIn, signOut, token } from "../api/token";
import { confirmed } from "../state/confirmation";
import { unsavedWork } from "../state/unsaved";
import { Button, Dialog } from "./controls";
import { bind, CheckField } from "./fields";

const isOpen = signal(false);
isTurnedDown.subscribe((is) => is && (isOpen.value = true));

const isForExecuting = signal(false);
isOpen.subscribe((is) => is || (isForExecuting.value = false));

export function askForExecuteToken(): void {
  isOpen.value = isForExecuting.value = true;
}

export function TokenButton({ look }: { look?: "icon" }): JSX.Element {
  const label = token.value ? "Change the token" : "Enter a token";
  return <Button icon={KeyRound} label={label} look={look} onClick={() => (isOpen.value = true)} />;
}

async function signOutIfConfirmed(): Promise<void> {
  const lost = new Intl.ListFormat("en-GB").format(unsavedWork.value);
  const question = { title: "Sign out?", paragraphs: [`What is not saved is dropped: ${lost}.`], action: "Drop it" };
  if (!lost || (await confirmed(question))) signOut();
}

function Form(): JSX.Element {
  const text = useSignal("");
  const remember = useSignal(false);
  function submit(event: Event): void {
    event.preventDefault();
    isOpen.value = false;
    signIn(text.value.trim(), remember.value);
  }
  return (
    <form class="stack" onSubmit={submit}>
      {isTurnedDown.value && token.value ? (
        <p class="card failure" role="alert">
          The daemon does not know that token.
        </p>
      ) : (
        <p class="muted">
          {isForExecuting.value
            ? "Moving an external arm needs a token with the right to execute, such as the daemon's KEYFRAMED_EXECUTE_TOKEN. Sign in with one, and press Run again."
            : "Whoever runs this daemon has its tokens. With a read-only one you can look and preview, but not save or plan."}
        </p>
      )}
      <label class="field">
        <span>Token</span>
        <input
          type="password"
          required
          pattern="\s*[!-~]+\s*"
          title="Letters, digits and signs, without spaces"
          onInput={(event) => (text.value = event.currentTarget.value)}
        />
      </label>
      <CheckField label="Remember it in this browser" bound={bind(remember)} />
      <div class="row">
        <button type="submit" class="button primary">
          Sign in
        </button>
        {token.value && (
          <Button label="Sign out" look="quiet" hint="In every tab of this browser" onClick={signOutIfConfirmed} />
        )}
      </div>
    </form>
  );
}

export function SignIn(): JSX.Element | null {
  if (!isOpen.value) return null;
  return (
    <Dialog title="Sign in" onClose={() => (isOpen.value = false)}>
      <Form />
    </Dialog>
  );
}
