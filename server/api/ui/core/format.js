// Numbers, sizes, times and values as people read them.

const WHOLE = new Intl.NumberFormat("en");
const ROUNDED = new Intl.NumberFormat("en", { maximumSignificantDigits: 3 });
const RELATIVE = new Intl.RelativeTimeFormat("en");
const BYTE_UNITS = ["B", "KB", "MB", "GB", "TB", "PB"];
/** @type {[Intl.RelativeTimeFormatUnit, number][]} */
const TIME_UNITS = [
  ["day", 86_400_000],
  ["hour", 3_600_000],
  ["minute", 60_000],
];

/** @param {number} number */
export const whole = (number) => WHOLE.format(number);

/** @param {number} number */
export const rounded = (number) => ROUNDED.format(number);

/**
 * @param {number} count
 * @param {string} one
 */
export function counted(count, one, many = `${one}s`) {
  return `${whole(count)} ${count === 1 ? one : many}`;
}

/** @param {number} count */
export function bytes(count) {
  const power = Math.min(Math.floor(Math.log2(Math.max(count, 1)) / 10), BYTE_UNITS.length - 1);
  return `${rounded(count / 1024 ** power)} ${BYTE_UNITS[power]}`;
}

/** @param {number} time */
export const clock = (time) => new Date(time).toLocaleTimeString("en-GB");

/** @param {string | number} time */
export function fromNow(time) {
  const ahead = new Date(time).getTime() - Date.now();
  const [unit, length] = TIME_UNITS.find(([, length]) => Math.abs(ahead) >= length) ?? [];
  if (unit && length) return RELATIVE.format(Math.round(ahead / length), unit);
  return ahead > 0 ? "in a moment" : "just now";
}

/** @param {string} name such as `published_at.keyword` */
export function humane(name) {
  const words =
    name
      .replace(/\.(keyword|raw)$/, "")
      .replace(/[_.]+/g, " ")
      .trim() || name;
  return words[0].toUpperCase() + words.slice(1);
}

/**
 * Any value of a document, as text.
 * @param {unknown} value
 * @returns {string}
 */
export function spelt(value) {
  if (value === null || value === undefined) return "";
  if (Array.isArray(value)) return value.map(spelt).join(", ");
  if (typeof value !== "object") return String(value);
  return Object.entries(value)
    .map(([key, inner]) => `${key}: ${spelt(inner)}`)
    .join(" · ");
}

/**
 * @param {string} text
 * @param {number} length
 */
export function shortened(text, length) {
  return text.length > length
    ? `${text
        .slice(0, length)
        .toWellFormed()
        .replace(/\s+\S*$/, "")}…`
    : text;
}

/** The smallest of 1, 2 and 5 times a power of ten that is at least `number`. @param {number} number */
export function roundUp(number) {
  const power = 10 ** Math.floor(Math.log10(number));
  return Number((power * ([1, 2, 5].find((step) => step * power >= number) ?? 10)).toPrecision(1));
}
