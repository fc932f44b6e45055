"""From what a picture shows to what the engineer is told: the face, corrections, readings, doubts and cautions."""
