"""Seven overlapping views of one side of a beam. None shows its whole depth, and only one shows a tape."""

import numpy as np

from crackvision.synthetic import concrete
from crackvision.synthetic.fields import Rng, rough_noise, shade
from tools.samples.rulers import lay_ruler, printed_ruler
from tools.samples.studio import Camera, FaceCrack, Studio

DEPTH_MM = 700
SHAPE = (675, 900)
CAMERAS = {
    "upper_left": Camera(SHAPE, (300, 225), 0.62, yaw_deg=8, pitch_deg=4),
    "upper_middle": Camera(SHAPE, (680, 215), 0.6, yaw_deg=-5, pitch_deg=7),
    "upper_right": Camera(SHAPE, (1060, 225), 0.63, yaw_deg=-12, pitch_deg=3),
    "lower_left": Camera(SHAPE, (320, 485), 0.61, yaw_deg=11, pitch_deg=-6),
    "lower_middle": Camera(SHAPE, (700, 490), 0.6, yaw_deg=3, pitch_deg=-9),
    "lower_right": Camera(SHAPE, (1050, 480), 0.62, yaw_deg=-9, pitch_deg=-4),
    "tape": Camera(SHAPE, (640, 390), 0.27, yaw_deg=6, pitch_deg=-3),
}


def beam_face(rng: Rng) -> dict[str, Studio]:
    """Return the studio of each view: a shear crack of 0.9 mm at 40 degrees, a finer one, and two flexural cracks."""
    camera = Camera((1500, 2600), (690, 350), 0.6)
    whole = Studio(camera, concrete(camera.shape, rng=rng))
    shade(whole.surface, 0.035 * rough_noise(camera.shape, 40, rng, falloff=0.9))
    run, lens, wedge = 1 / np.tan(np.radians(40)), np.array([0.4, 0.8, 1, 1, 1, 0.8, 0.4]), np.array([1, 0.9, 0.6])
    diagonals = [
        FaceCrack.through([(middle + (DEPTH_MM / 2 - y) * run, y) for y in heights], width * lens, rng=rng)
        for middle, heights, width in ((640, (660, 500, 350, 200, 50), 0.9), (340, (560, 400, 260, 130), 0.5))
    ]
    flexural = [
        FaceCrack.through([(x, 670), (x + 15, top)], 0.5 * wedge, rng=rng) for x, top in ((890, 380), (1170, 400))
    ]
    cracks = [crack.round_the_aggregate(rng) for crack in (*diagonals, *flexural)]
    views = {name: whole.from_closer(camera, rng) for name, camera in CAMERAS.items()}
    for view in views.values():
        view.crack(cracks)
        view.surface *= np.float32(rng.uniform(0.88, 1.08))
    lay_ruler(views["tape"], printed_ruler("tape", "mm", rng, tape_mm=180), (690, 450))
    return views
