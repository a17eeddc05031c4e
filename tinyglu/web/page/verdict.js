// A verdict with its rivals, for the study and for a personal model alike.
import { element, shown, unit } from "./common.js";

export const EARLIER_RULE =
  "“better” was given by an earlier, weaker rule, with fewer rivals that ignore the signal.";

const signed = (value) => (value == null ? "–" : (value > 0 ? "+" : value < 0 ? "−" : "") + shown(Math.abs(value)));

/** `judged` has the keys of a verdict, or is null. */
export function showVerdict(place, judged) {
  place.replaceChildren();
  if (judged?.verdict_reason) place.append(element("p", judged.verdict_reason.replace(/`(\w+)`/g, "“$1”"), `reason ${judged.verdict}`));
  if (judged?.rivals?.length) place.append(rivalsTable(judged.rivals));
  if (judged?.power_note) place.append(element("p", judged.power_note, "muted"));
}

function rivalsTable(rivals) {
  const table = element("table", "", "rivals");
  table.createCaption().textContent = `RMSE in ${unit()}. A rival is beaten if the interval of the model's RMSE less the rival's lies below 0.`;
  table.createTHead().insertRow().append(
    element("th", "Rival"), element("th", "RMSE", "number"), element("th", "Interval", "number"), element("th", "Beaten"),
  );
  const body = table.createTBody();
  for (const { label, rmse, interval, beaten } of rivals) {
    body.insertRow().append(
      element("td", label),
      element("td", shown(rmse), "number"),
      element("td", interval.map(signed).join(" to "), "number"),
      element("td", beaten ? "yes" : "no", beaten ? "better" : "not_better"),
    );
  }
  return table;
}
