import { redo, undo } from "../state/editing";
import { dock } from "../state/focus";
import { togglePlaying } from "../state/playback";

addEventListener("keydown", (event) => {
  const target = event.target as Element;
  if (target.closest("input[type=text], dialog")) return;
  const key = event.key.toLowerCase();
  if ((event.ctrlKey || event.metaKey) && (key === "z" || key === "y")) (key === "y" || event.shiftKey ? redo : undo)();
  else if (key === " " && dock.value === "Plan" && !target.closest("button, a, select, summary, [type=checkbox]"))
    togglePlaying();
  else return;
  event.preventDefault();
});
