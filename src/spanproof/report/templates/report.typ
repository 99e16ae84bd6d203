#let report = json(bytes(sys.inputs.content))
#let muted = luma(85)
#let small(body) = text(size: 9pt, fill: muted, body)

// Lets a long run of characters break, instead of leaving the page.
#let breakable(words, run: 28) = {
  show regex("\\S{" + str(run) + ",}"): it => it.text.clusters().map(box).join()
  words
}

#set document(title: report.title, date: none)
#set text(font: "Libertinus Serif", size: 10.5pt, lang: "en", ligatures: false, hyphenate: false)
#set page(
  paper: "a4",
  margin: (x: 20mm, top: 20mm, bottom: 22mm),
  footer: context small[#report.footer #h(1fr) #counter(page).display("1 / 1", both: true)],
)
#set par(leading: 0.55em, spacing: 0.9em)
#show heading: it => block(
  sticky: true, width: 100%, above: 1.6em, below: 0.8em, inset: (bottom: 4pt), stroke: (bottom: 0.5pt + luma(170)),
  text(size: 13pt, breakable(it.body)),
)
#show figure.caption: it => block(width: 100%, align(left, small[
  *#it.supplement #context it.counter.display().* #it.body
]))
#show figure: set block(above: 1.2em, below: 1.3em)

#let verdict(part) = {
  let colour = (sufficient: rgb("#0072b2"), insufficient: rgb("#d55e00")).at(part.state, default: luma(100))
  block(width: 100%, above: 1.4em, below: 1.4em, inset: 11pt, fill: colour.lighten(92%), stroke: (left: 4pt + colour), {
    text(size: 13pt, weight: "bold", breakable(part.headline))
    for line in part.lines { parbreak(); breakable(line) }
    if part.caution != "" {
      block(sticky: part.warnings.len() > 0, strong(part.caution))
      list(..part.warnings.map(breakable))
    }
  })
}

#let is-long(part) = part.rows.len() > 26 or part.rows.flatten().map(str.len).sum(default: 0) > 1500

#let listed(part) = block(above: 1.3em, below: 0.9em, breakable: is-long(part), {
  set text(size: 9.5pt, number-width: "tabular")
  if part.title != "" { block(sticky: true, below: 0.6em, strong(breakable(part.title))) }
  let is-dense = part.header.len() > 7 or "W" in part.align
  set text(size: 8.5pt) if is-dense
  let sides = part.align.clusters()
  table(
    columns: sides.map(side => (w: 1fr, W: 1.9fr).at(side, default: auto)),
    align: sides.map(side => if side == "r" { right } else { left }),
    inset: if is-dense { (x: 3.5pt, y: 2.6pt) } else { (x: 6pt, y: 3.4pt) },
    stroke: none,
    fill: (_, row) => if row > 0 and calc.even(row) { luma(246) },
    table.header(table.hline(stroke: 0.7pt), ..part.header.map(strong), table.hline(stroke: 0.4pt)),
    ..part.rows.flatten().map(cell => table.cell(
      breakable: "W" not in part.align, breakable(cell, run: if "W" in part.align { 34 } else { 18 }),
    )),
    table.hline(stroke: 0.7pt),
  )
})

#let typeset(runs) = for (words, level) in runs {
  if level == "base" { breakable(words, run: 60) }
  if level == "sub" { sub(typographic: false, size: 0.72em, baseline: 0.22em, words) }
  if level == "sup" { super(typographic: false, size: 0.72em, words) }
}

#let steps(part) = block(above: 1.3em, below: 0.9em, breakable: part.steps.len() > 4, {
  set text(size: 9.5pt)
  block(sticky: true, below: 0.6em, strong(part.title))
  table(
    columns: (1fr, 1.25fr, 24mm),
    align: (left, left, right + bottom),
    inset: (x: 4pt, y: 3.6pt),
    stroke: none,
    fill: (_, row) => if calc.odd(row) { luma(246) },
    table.hline(stroke: 0.7pt),
    ..part.steps.map(step => (
      breakable(step.name) + if step.source != "" { linebreak(); text(size: 8pt, fill: muted, breakable(step.source)) },
      typeset(step.formula) + if step.numbers.len() > 0 { block(above: 0.7em, text(fill: luma(60), typeset(step.numbers))) },
      strong(step.value),
    )).flatten().map(table.cell.with(breakable: false)),
    table.hline(stroke: 0.7pt),
  )
  if part.note.len() > 0 { block(above: 0.6em, small(typeset(part.note))) }
})

#let pictures(part) = figure(
  kind: image,
  caption: breakable(part.caption),
  stack(dir: ltr, spacing: 6mm, ..part.images.map(svg => image(
    bytes(svg), format: "svg", alt: part.caption, width: if part.inches > 4 { calc.min(part.inches * 1in, 170mm) } else { 82mm },
  ))),
)

// A formula that is too wide for a line is set a little smaller, or else broken at its operators.
// A long list of arguments has no operator to break at, so it is shown as typed.
#let formula(part) = block(width: 100%, spacing: 1.1em, breakable: part.math == none, layout(room => {
  let remark = small(breakable(part.remark))
  let inline = if part.math != none { eval(part.math.typst, mode: "math") }
  let body = if inline != none { math.equation(math.display(inline.body)) }
  let width = if body != none { measure(body).width }
  if body == none or (width > 1.2 * room.width and part.source.matches(",").len() > 9) {
    [#text(size: 9pt, font: "DejaVu Sans Mono", breakable(part.source)) #h(1fr) #remark]
  } else if width > 1.2 * room.width {
    par(leading: 0.9em, hanging-indent: 2em)[#inline #h(1fr) #remark]
  } else {
    let set-body = box(text(size: calc.min(1, 0.99 * room.width / width) * 1em, body))
    if width + measure(remark).width + 1cm < room.width {
      grid(columns: (1fr, auto), align: horizon, set-body, remark)
    } else {
      stack(spacing: 0.7em, set-body, align(right, remark))
    }
  }
}))

#let listing(part) = block(width: 100%, inset: 6pt, fill: luma(246), {
  set text(size: 7.5pt, font: "DejaVu Sans Mono")
  set par(hanging-indent: 2em, spacing: 0.55em)
  for line in part.text.split("\n") { par(breakable(if line == "" { "\u{a0}" } else { line }, run: 90)) }
})

#let signatures(part) = block(breakable: false, [#part.text] + for role in part.roles {
  v(11mm)
  grid(
    columns: (2fr, 1fr, 2fr), column-gutter: 6mm, inset: (top: 4pt), stroke: (top: 0.5pt),
    small(role), small[Date], small[Signature],
  )
})

#text(size: if report.title.len() > 110 { 12pt } else { 20pt }, weight: "bold", breakable(report.title))

#text(size: 12pt, fill: muted, report.subtitle)

#for part in report.blocks {
  if part.kind == "heading" {
    if part.new_page { pagebreak(weak: true) }
    heading(part.text)
  } else if part.kind == "paragraph" {
    block(sticky: part.text.ends-with(":"), if part.is_note { small(breakable(part.text)) } else { breakable(part.text) })
  } else if part.kind == "bullets" {
    list(..part.entries.map(breakable))
  } else {
    let shows = (verdict: verdict, table: listed, pictures: pictures, formula: formula, steps: steps, listing: listing, signatures: signatures)
    shows.at(part.kind)(part)
  }
}
