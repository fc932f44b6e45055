// Typesets document.json, which reporting/render.py makes from the blocks of reporting/document.py.

#let data = json("document.json")
#let (ink, muted, rule) = (rgb("#17212b"), rgb("#566371"), 0.5pt + rgb("#dde1e6"))
#let (accent, accent-wash) = (rgb("#1c5d8c"), rgb("#e6f0f8"))
#let (caution, caution-wash) = (rgb("#7a4b00"), rgb("#fdf3df"))

#let long-word = regex("\S{13,}")
#let small(body) = text(size: 7.4pt, fill: muted, body)
#let shortened(words, most) = {
  let letters = words.replace("\n", " ").clusters()
  if letters.len() > most { "…" + letters.slice(-most).join() } else { words }
}
#let directed(words) = if words.contains(regex("^\P{L}*[\p{Arabic}\p{Hebrew}]")) {
  set text(dir: rtl)
  align(left, par(words))
} else { words }

#let badge(it) = {
  let (fill, colour, border) = data.badges.at(it.look).map(rgb)
  box(
    fill: fill, stroke: 0.7pt + border, outset: (y: 2.4pt), inset: (x: 4.5pt), radius: 5pt,
    text(size: 7.4pt, weight: "bold", fill: colour, it.text.replace(" ", "\u{a0}")),
  )
}
#let cell(value) = if type(value) == str { directed(value) } else if value.kind == "Badge" { badge(value) } else {
  for one in value.badges { block(above: 0pt, below: 6pt, badge(one)) }
  directed(value.text)
}
#let letters-in(value) = if type(value) == str { value.len() } else { value.text.len() }
#let stamp = text(weight: "bold", fill: rgb("#b3261e"), data.stamp)

// Names the member or the method whose part runs on from the page before.
#let continued() = {
  let (before, after) = (selector(<part>).before(here()), selector(<part>).after(here())).map(query)
  let next = if after != () { after.first().location().position() }
  let opens = next != none and next.page == here().page() and next.y < 30mm
  if before != () and before.last().value.level == 2 and not opens [#shortened(before.last().value.text, 40), continued #h(1fr)]
}

#set document(title: data.title + ": " + data.subtitle, date: none)
#set text(font: "DejaVu Sans", size: 8.5pt, fill: ink, overhang: false)
#set par(leading: 0.6em, spacing: 1em)
#set list(spacing: 0.7em)
#set page(
  paper: if data.units == "us" { "us-letter" } else { "a4" },
  margin: (x: 18mm, top: 19mm, bottom: 19mm),
  header: context if here().page() > 1 { small[#data.title #h(0.8em) #stamp #h(1fr) #continued() #shortened(data.subtitle, 40)] },
  background: if data.stamp != "" {
    rotate(-40deg, text(size: 120pt, weight: "bold", fill: luma(242), data.stamp))
  },
  footer: context small[
    crackvision #data.version. #data.footer
    #h(1fr) Page #counter(page).display("1 of 1", both: true)
  ],
)
#show heading.where(level: 1): it => block(
  width: 100%, above: 1.7em, below: 0.9em, inset: (bottom: 4pt), stroke: (bottom: rule), sticky: true,
  text(size: 11.5pt, fill: accent, it.body),
)
#show heading.where(level: 2): it => block(above: 1.6em, below: 0.8em, sticky: true, text(size: 9.3pt, it.body))
// A long file name may break after an underscore, or within a word, rather than leave its cell.
#show regex("[\p{Latin}\p{Greek}\p{Cyrillic}0-9_.]{24,}"): it => {
  it.text.matches(regex("[^_]{1,12}_?|_")).map(piece => piece.text).join(h(0.01pt))
}
// In running text a number stays with its unit. Doing that in every cell of a table would slow a long report.
#let prose(body) = {
  show regex("[\d.,]*\d (%|mm²?|px|MPa|psi|in²|ft²?|m²)"): box
  body
}

#let panel(colour, wash, body) = block(width: 100%, fill: wash, stroke: (left: 2.5pt + colour), inset: (x: 9pt, y: 8pt), prose(body))

#let facts(rows, columns: 1) = table(
  columns: if columns == 2 { (27fr, 23fr, 27fr, 23fr) } else { (27%, 1fr) },
  stroke: (_, _) => (bottom: rule),
  inset: (left: 0pt, right: 8pt, y: 3.6pt),
  ..rows.map(((label, value)) => {
    (text(fill: muted, label), cell(value)).map(table.cell.with(breakable: letters-in(value) > 600))
  }).flatten(),
)

#let caption(kind, it) = small({
  if it.number > 0 { strong[#kind #it.number. ] }
  it.caption
})

#let picture(item, tallest) = block(breakable: false, width: 100%, layout(room => {
  let sized(..size) = image(item.file, alt: if item.caption != "" { item.caption }, ..size)
  set align(center)
  if measure(sized(width: room.width)).height > tallest { sized(height: tallest) } else { sized(width: room.width) }
  if item.caption != "" { block(above: 5pt, caption("Figure", item)) }
}))

// In a column of a set width, a word that is too long for it may break anywhere.
#let fitted(value) = if (if type(value) == str { value } else { value.text }).contains(long-word) {
  layout(room => {
    show long-word: it => context if measure(it).width > room.width { it.text.clusters().chunks(3).map(array.join).join(h(0.01pt)) } else { it }
    cell(value)
  })
} else { cell(value) }

#let listing(it) = {
  let letters = range(it.header.len()).map(index => it.align.at(index, default: "l"))
  let widths = (w: 2fr, W: 3fr, n: 33mm)
  let spread = "w" not in letters and "W" not in letters
  set text(size: 7.8pt)
  show: block.with(breakable: it.rows.len() > 8)
  if it.caption != "" { block(sticky: true, inset: (top: 4pt), below: 4pt, caption("Table", it)) }
  table(
    // Without a wide column, empty ones between the others share the spare width.
    columns: letters.map(letter => if spread { (auto, 1fr) } else { widths.at(letter, default: auto) }).flatten().slice(0, if spread { -1 }),
    align: (x, y) => (if letters.at(if spread { calc.quo(x, 2) } else { x }) == "r" { right } else { left }) + (if y == 0 { bottom } else { top }),
    stroke: (_, y) => (bottom: if y == 0 { 0.6pt + ink } else { rule }),
    inset: (x, _) => (x: if spread and calc.odd(x) { 0pt } else { 4.5pt }, y: 3.4pt),
    table.header(..if spread { it.header.map(strong).intersperse([]) } else { it.header.map(strong) }),
    ..it.rows.map(row => {
      let cells = row.zip(letters).map(((value, letter)) => table.cell(
        breakable: letters-in(value) > 1500, if letter in widths and not spread { fitted(value) } else { cell(value) },
      ))
      if spread { cells.intersperse([]) } else { cells }
    }).flatten(),
  )
}

#let signatures(it) = {
  let line(label, body) = {
    block(width: 100%, height: 13mm, below: 4pt, inset: (bottom: 4pt), stroke: (bottom: 0.6pt + ink), align(bottom, body))
    small(label)
  }
  block(breakable: false, grid(
    columns: (5fr, 6fr, 3fr), gutter: 5mm,
    ..it.rows.map(((role, name)) => (line(role, directed(name)), line("Signature", []), line("Date", []))).flatten(),
  ))
}

#let blocks = (
  Signatures: signatures,
  Stacked: it => block(cell(it)),
  Heading: it => {
    if it.new_page { pagebreak(weak: true) }
    heading(level: it.level, {
      [#metadata((level: it.level, text: it.text))<part>]
      it.text
      for one in it.badges { h(0.8em); badge(one) }
      if it.tag != "" {
        h(0.8em)
        box(fill: caution-wash, outset: (y: 2.5pt), inset: (x: 4pt), radius: 2pt, text(size: 7.4pt, fill: caution, it.tag))
      }
    })
  },
  Paragraph: it => if it.small { par(small(it.text)) } else if it.badges == () { block(width: 100%, prose(directed(it.text))) } else {
    block(sticky: true, par(it.text + it.badges.map(one => h(0.6em) + badge(one)).join()))
  },
  KeyFinding: it => panel(accent, accent-wash, {
    par({
      for one in it.badges { badge(one); h(0.6em) }
      text(size: 10pt, weight: "bold", it.text)
    })
    for detail in it.details { par(detail) }
  }),
  Notice: it => panel(caution, caution-wash, {
    block(sticky: true, below: 0.8em, strong(it.title))
    list(..it.items)
  }),
  Bullets: it => block(breakable: it.items.len() > 10, below: 1.4em, small({
    if it.title != "" { block(sticky: true, below: 0.7em, strong(it.title)) }
    list(..it.items)
  })),
  Facts: it => block(
    breakable: it.rows.flatten().map(letters-in).sum(default: 0) > 1200, below: 1.3em,
    facts(it.rows, columns: it.columns),
  ),
  Table: listing,
  Figures: it => if it.shortest_mm == none {
    grid(columns: (1fr,) * it.columns, gutter: 4mm, ..it.figures.map(item => picture(item, it.tallest_mm * 1mm)))
  } else {
    block(height: 0pt, below: 0pt, [#metadata(none) <room>])
    context {
      let left = page.height - 19mm - query(selector(<room>).before(here())).last().location().position().y - 14mm
      let fits = left >= it.shortest_mm * 1mm
      picture(it.figures.first(), if fits { calc.min(left, it.tallest_mm * 1mm) } else { it.tallest_mm * 1mm })
    }
  },
)

#let title(size) = block(width: 100%, below: 1.4em, inset: (bottom: size / 2.2), stroke: (bottom: 1.2pt + accent), {
  block(below: size / 2, text(size: size, { strong(data.title); h(1fr); stamp }))
  text(size: size * 0.58, fill: muted, data.subtitle)
})

#let title-page(it) = {
  set text(size: 10pt)
  grid(
    columns: (1fr, auto), gutter: 8mm, align: horizon,
    text(size: 14pt, weight: "bold", fill: accent, it.firm),
    if it.logo != none {
      context {
        let wide = measure(image(it.logo.file, height: 22mm)).width > 60mm
        image(it.logo.file, alt: "Logo", ..if wide { (width: 60mm) } else { (height: 22mm) })
      }
    },
  )
  v(2fr)
  title(26pt)
  facts(it.facts)
  v(3fr)
  signatures(it.signatures)
  v(8mm)
  pagebreak()
}

#let typeset(items) = for item in items {
  if item.kind == "Section" {
    let body = typeset(item.blocks)
    context block(above: 2em, breakable: measure(body, width: page.width - 36mm).height > page.height - 60mm, body)
  } else { blocks.at(item.kind)(item) }
}

#if data.title_page == none { title(18pt) } else { title-page(data.title_page) }
#typeset(data.blocks)
