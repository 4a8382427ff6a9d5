// The server renders each view. These add local times, choosing a range, and following.
import { setUpChart } from "./chart.js";
import { setUpFollowing } from "./follow.js";
import { setUpTimes } from "./times.js";

// The token is in a cookie by now, and has no place in a bookmark or a screenshot.
const address = new URL(location);
address.searchParams.delete("token");
history.replaceState(null, "", address);

for (const form of document.forms) {
  form.addEventListener("formdata", ({ formData }) => {
    const filled = [...formData].filter(([, value]) => value);
    for (const name of new Set(formData.keys())) formData.delete(name);
    for (const [name, value] of filled) formData.append(name, value);
  });
}

setUpTimes();
setUpChart();
setUpFollowing();
