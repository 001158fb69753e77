import type { ComponentChildren, VNode } from "preact";

interface Props {
  id: string;
  title: string;
  /** A few quiet words after the title. */
  note?: ComponentChildren;
  tools?: ComponentChildren;
  children: ComponentChildren;
}

export function Panel({ id, title, note, tools, children }: Props): VNode {
  return (
    <section id={id} class="panel" aria-labelledby={`${id}-title`}>
      <header>
        <h2 id={`${id}-title`}>{title}</h2>
        <span class="note">{note}</span>
        {tools && <div class="tools">{tools}</div>}
      </header>
      {children}
    </section>
  );
}
