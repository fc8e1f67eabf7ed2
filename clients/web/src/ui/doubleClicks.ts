// A double click is one press. Its second click is dropped for the whole page, since the first may have put another
// control under the pointer, such as the next row's button. Controls marked `data-repeats` get every click.
function dropSecondClick(event: MouseEvent): void {
  const control = (event.target as Element).closest("button, a, summary");
  if (event.detail < 2 || !control || control.hasAttribute("data-repeats")) return;
  event.preventDefault();
  event.stopPropagation();
}

addEventListener("click", dropSecondClick, { capture: true });
