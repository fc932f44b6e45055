"""An inspection on disk, and the one way to analyse a picture into it."""
