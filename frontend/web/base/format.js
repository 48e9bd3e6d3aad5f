// Numbers, times and names, as people read them.

const NUMBERS = new Intl.NumberFormat("en");

export const number = (value) => NUMBERS.format(value);

export function counted(count, one, many = `${one}s`) {
  return `${number(count)} ${Number(count) === 1 ? one : many}`;
}

export function size(bytes) {
  const units = ["bytes", "kB", "MB", "GB", "TB"];
  const step = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), units.length - 1);
  return `${(bytes / 1000 ** step).toFixed(step ? 1 : 0)} ${units[step]}`;
}

export function duration(ms) {
  return ms < 1000 ? `${ms.toFixed(ms < 10 ? 1 : 0)} ms` : `${(ms / 1000).toFixed(1)} s`;
}

/** How long ago a time in seconds since 1970 was. */
export function ago(time) {
  const seconds = Date.now() / 1000 - time;
  const units = { year: 31557600, month: 2629800, day: 86400, hour: 3600, minute: 60 };
  const [unit, length] = Object.entries(units).find(([, length]) => seconds >= length) ?? [];
  return unit ? `${counted(Math.floor(seconds / length), unit)} ago` : "just now";
}

/** The first few of some names, and how many more there are. */
export function some(names, most) {
  const rest = names.length - most;
  return names.slice(0, most).map(visible).join(", ") + (rest > 0 ? ` and ${rest} more` : "");
}

/**
 * Shows the characters that would break a line or reorder its text. Each is replaced by one
 * character, so that offsets into the text still hold.
 */
export function visible(text) {
  return text
    .replace(/[\0-\x08\n-\x1f]/g, (found) => String.fromCharCode(0x2400 + found.charCodeAt(0)))
    .replace(/[\u202a-\u202e\u2066-\u2069]/g, "\ufffd");
}
