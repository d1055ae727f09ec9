// The layout of the PDF. All of its text comes from `doc`, as strings.
#let doc = json(bytes(sys.inputs.document))
#let (ink, muted, accent, rule) = ("ink", "muted", "accent", "rule").map(name => rgb(doc.colours.at(name)))
#let sides = (left: left, inset: left, right: right, center: center)

#set document(title: doc.title)
#set text(font: ("Libertinus Serif", "DejaVu Sans"), size: 10.5pt, fill: ink, lang: "en", ligatures: false)
#set par(leading: 0.58em, spacing: 0.95em)
#set list(spacing: 0.75em)
#set page(paper: "a4", margin: (x: 20mm, top: 18mm, bottom: 22mm), footer: context {
  set text(size: 8.5pt, fill: muted)
  let place = [Page #counter(page).display() of #counter(page).final().first()]
  grid(columns: (1fr, auto), gutter: 2em, doc.footer, place)
})
#show heading.where(level: 1): it => block(
  width: 100%, above: 22pt, below: 10pt, inset: (bottom: 5pt), stroke: (bottom: 0.8pt + accent), sticky: true,
  text(size: 14pt, fill: accent, it),
)
#show heading.where(level: 2): set text(size: 11.5pt)
#show heading.where(level: 2): set block(above: 14pt, below: 8pt)

// Lets a long name wrap, after an underscore or slash if it has one, and adds no character to it.
#let wrapped(words) = {
  let gap = h(0.01pt)
  let piece(run) = if run.clusters().len() > 24 { run.clusters().chunks(6).map(c => c.join()).join(gap) } else { run }
  show regex("[!-~\\p{Latin}\\p{Greek}\\p{Cyrillic}]{19,}"): it => {
    it.text.matches(regex("[^_/]*[_/]|[^_/]+")).map(run => piece(run.text)).join(gap)
  }
  words
}

#let caption(name, words) = block(above: 14pt, below: 6pt, sticky: true, {
  counter(name).step()
  text(size: 9.5pt, weight: "bold")[#name #context counter(name).display(). #wrapped(words)]
})

#let cell((words, side, tone, span), head: false) = {
  let (colour, fill, bold) = doc.tones.at(tone)
  let style = if tone == "code" { (font: "DejaVu Sans Mono", size: 7.5pt) } else { (:) }
  let body = text(fill: rgb(colour), weight: if bold or head { "bold" } else { "regular" }, ..style,
    if words.len() > 18 { wrapped(words) } else { words })
  if side == "inset" { body = pad(left: 8pt, body) }
  if head and side == "center" {
    body = block(width: 100%, inset: (bottom: 3pt), stroke: (bottom: 0.4pt + muted), body)
  }
  table.cell(
    colspan: span, align: sides.at(side) + if head { bottom } else { top }, breakable: words.len() > 600,
    fill: if fill != none { rgb(fill) }, ..if head { (stroke: none) }, body,
  )
}

#let tabled(it) = block(above: 12pt, below: 13pt, breakable: not it.whole, {
  if it.caption != "" { caption("Table", it.caption) }
  set text(size: 9pt, number-width: "tabular")
  set par(leading: 0.45em)
  let head = if it.head.len() > 0 {
    let cells = it.head.join().map(c => cell(c, head: true))
    (table.header(table.hline(stroke: 0.8pt + ink), ..cells, table.hline(stroke: 0.5pt + ink)),)
  }
  // A band is a header of the second level: it stays with its rows, and repeats above them on a new page.
  let row(cells) = if cells.first().at(2) == "band" {
    (table.header(level: 2, cell(cells.first())),)
  } else { cells.map(cell) }
  // A footer is never split, so a note that shares one with the last row does not start a page alone.
  let body = it.body
  let note = if it.note != "" {
    let last = if body.len() > 0 and body.last().all(c => c.first().len() < 600) { body.pop().map(cell) }
    let words = text(size: 8.5pt, fill: muted, wrapped(it.note))
    let style = (colspan: it.widths.len(), inset: (x: 0pt, top: 6pt, bottom: 0pt), stroke: (bottom: none))
    (table.footer(repeat: false, ..last, table.cell(..style, words)),)
  }
  table(
    columns: it.widths.map(width => width * 1fr), inset: (x: 4pt, y: if it.roomy { 10pt } else { 3.6pt }),
    stroke: (x: none, y: 0.4pt + rule), ..head, ..body.map(row).join(), ..note,
  )
})

#let styles = (body: (:), intro: (:), lead: (weight: "bold"))
#let shown(it) = if it.kind == "Heading" {
  heading(level: 2, wrapped(it.text))
} else if it.kind == "Paragraph" {
  block(sticky: it.style == "intro", par(text(..styles.at(it.style), wrapped(it.text))))
} else if it.kind == "Bullets" {
  list(..it.items.map(wrapped))
} else if it.kind == "Contents" {
  outline(title: none, depth: 1)
} else if it.kind == "Picture" {
  block(breakable: false, above: 14pt, below: 12pt, {
    caption("Figure", it.caption)
    image(bytes(it.svg), format: "svg", width: 100%, alt: it.caption)
  })
} else { tabled(it) }

#block(below: 10pt, text(size: 20pt, weight: "bold", fill: accent, wrapped(doc.title)))
#text(size: 9.5pt, fill: muted, doc.subtitle)
#for section in doc.sections {
  heading(numbering: if section.number != none { "1" }, section.title)
  section.blocks.map(shown).join()
  if section.number == none { pagebreak() }
}
