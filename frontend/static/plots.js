// Draws a report's figures. A plain script, so that the offline report can hold the same text.
(async () => {
  const plots = JSON.parse(document.getElementById("plots").textContent);
  const places = document.querySelectorAll(".plot");
  const config = {
    responsive: true,
    displaylogo: false,
    showSendToCloud: false,
    modeBarButtonsToRemove: ["select2d", "lasso2d"],
    toImageButtonOptions: { format: "svg" },
  };
  // plotly follows the window's size, but not the paper's.
  const fit = (width) => places.forEach((place) => place.layout && Plotly.relayout(place, { width: width(place), autosize: true }));
  addEventListener("beforeprint", () => fit(() => 660));
  addEventListener("afterprint", () => fit(() => null));
  places.forEach((place, index) => (place.style.height = `${plots[index].layout.height}px`));
  for (const [index, place] of places.entries()) {
    await Plotly.newPlot(place, plots[index].data, plots[index].layout, config);
    place.dispatchEvent(new CustomEvent("drawn", { bubbles: true, detail: index + 1 }));
    await new Promise((resume) => setTimeout(resume)); // let the page show each as it is drawn
  }
})();
