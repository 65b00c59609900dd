// Charts are drawn one at a time from the top, so that a long run's page can be read meanwhile.
(async () => {
  const config = {
    responsive: true,
    displaylogo: false,
    showSendToCloud: false, // that button would upload the results
    toImageButtonOptions: { format: "svg" },
  };
  for (const chart of document.querySelectorAll(".chart")) {
    const { data, layout } = JSON.parse(chart.nextElementSibling.textContent);
    await Plotly.newPlot(chart, data, layout, config);
    await new Promise((resume) => setTimeout(resume));
  }
  document.body.dataset.drawn = "true";
})();
