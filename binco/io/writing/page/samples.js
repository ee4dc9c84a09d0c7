"use strict";
// The picture of the samples has one version for each trait that can colour it.

document.getElementById("trait")?.addEventListener("change", ({ target }) => {
  document.querySelectorAll("#samples figure").forEach((figure, k) => {
    figure.hidden = k !== target.selectedIndex;
  });
});
