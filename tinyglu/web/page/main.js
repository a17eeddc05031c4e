// Starts the page, and keeps it in step with the server.
import { loadStatus, setUpCapture, showLive } from "./capture.js";
import { $, isGlucose, state, tell, toast } from "./common.js";
import { loadPersonal, setUpPersonal } from "./personal.js";
import { loadRecordings, loadScores, setUpRecordings } from "./recordings.js";

const RETRY_MS = 1500;
const PORTS_MS = 3000;
const OFFLINE = {
  port: null, recorded_s: null, drafts: [], trouble: "The server does not answer. Trying again…",
};
let running = null;
let isDue = false;

/** One at a time, and once more if something changed meanwhile. */
function refresh() {
  isDue = true;
  running ??= (async () => {
    while (isDue) {
      isDue = false;
      await loadRecordings().then(loadPersonal).then(loadScores).catch((error) => toast(error.message));
    }
    running = null;
  })();
}

function watch() {
  const socket = new WebSocket(`${location.origin.replace("http", "ws")}/api/v1/live`);
  socket.onmessage = ({ data }) => {
    const before = state.live;
    state.live = JSON.parse(data);
    showLive(state.live);
    if (state.live.revision !== before?.revision) refresh();
  };
  socket.onclose = () => {
    showLive((state.live = OFFLINE));
    setTimeout(watch, RETRY_MS);
  };
}

setUpCapture();
setUpRecordings();
setUpPersonal();
await loadStatus();
tell($("#folder"), state.status.folder);
$("#unit").hidden = !isGlucose();
$("#unit").value = localStorage.unit ?? "mg/dL";
$("#unit").addEventListener("change", () => (localStorage.unit = $("#unit").value));
for (const id of ["#unit", "#filter", "#subject"]) $(id).addEventListener("change", refresh);
addEventListener("focus", refresh); // a spreadsheet or `tinyglu capture` may have changed the folder
setInterval(() => state.live?.port || loadStatus().catch(() => {}), PORTS_MS);
watch();
