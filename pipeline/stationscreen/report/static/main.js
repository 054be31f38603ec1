// Start-up, resizing and printing.

function setPrinting(isPrinting) {
  document.documentElement.classList.toggle("printing", isPrinting);
  // On paper the long table is an appendix.
  (isPrinting ? $("#reproduce") : $("#tests")).insertAdjacentElement(isPrinting ? "afterend" : "beforebegin", $("#all"));
  matrix.pager.size = isPrinting ? ROWS_IN_PRINT : ROWS_ON_SCREEN;
  const page = matrix.pager.page;
  matrix.pager.turnTo(isPrinting ? 0 : matrix.pageOnScreen);
  matrix.pageOnScreen = page;
  redrawCharts();
}

setUpMatrix();
setUpBreakList();
setUpExhibits();
setUpDetail();
addEventListener("beforeprint", () => setPrinting(true));
addEventListener("afterprint", () => setPrinting(false));
addEventListener("resize", () => requestAnimationFrame(redrawCharts));
await drawUniverse();
document.body.dataset.ready = "";
