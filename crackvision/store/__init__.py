"""An inspection on disk: what people entered, and the results that are rebuilt from it.

Start reading at `records`. A `history.Draft` changes those in one transaction, by the rules in `placing` and
`correcting`, and `journal` stores it as a step. `folder` joins the entries to each picture's `outcomes`, `operations`
adds what a user can do, and `inspection` the verdicts and summaries. `saving` is the one way to analyse a picture.
"""
