/** Drops loose files on the page. As a list of pairs, several may have the same name. */
export async function drop({ page }, files) {
  const pairs = Array.isArray(files) ? files : Object.entries(files);
  const contents = pairs.map(([name, content]) => [name, Buffer.from(content).toString("base64")]);
  const dataTransfer = await page.evaluateHandle((all) => {
    const transfer = new DataTransfer();
    for (const [name, base64] of all)
      transfer.items.add(new File([Uint8Array.from(atob(base64), (byte) => byte.charCodeAt(0))], name));
    return transfer;
  }, contents);
  await page.dispatchEvent("body", "drop", { dataTransfer });
}

/** Drags files and folders in from the disk, as a file manager does. */
export async function dragIn({ page }, ...files) {
  const session = await page.context().newCDPSession(page);
  for (const type of ["dragEnter", "dragOver", "drop"])
    await session.send("Input.dispatchDragEvent", {
      type,
      x: 9,
      y: 9,
      data: { items: [], files, dragOperationsMask: 1 },
    });
}
