import { effect, signal } from "@preact/signals";

const KEY = "pc-workbench-theme";
const system = matchMedia("(prefers-color-scheme: dark)");

/** Where storage is forbidden, the choice lasts as long as the page. */
function withStorage<T>(use: (storage: Storage) => T): T | undefined {
  try {
    return use(localStorage);
  } catch {
    return undefined;
  }
}

function preferred(): boolean {
  const chosen = withStorage((storage) => storage.getItem(KEY));
  return chosen ? chosen === "dark" : system.matches;
}

export const dark = signal(preferred());

system.addEventListener("change", () => {
  dark.value = preferred();
});

effect(() => {
  document.documentElement.dataset.theme = dark.value ? "dark" : "light";
});

/** Coming back to the system's theme follows the system again. */
export function toggleTheme(): void {
  dark.value = !dark.value;
  withStorage((storage) =>
    dark.value === system.matches
      ? storage.removeItem(KEY)
      : storage.setItem(KEY, dark.value ? "dark" : "light"),
  );
}
