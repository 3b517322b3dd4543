"""The Okabe-Ito palette, which colour-blind readers can tell apart, and some neutral tones."""

BLUE, ORANGE, GREEN, RED, PURPLE, SKY = COLOURS = (
    "#0072b2",
    "#e69f00",
    "#009e73",
    "#d55e00",
    "#cc79a7",
    "#56b4e9",
)
YELLOW = "#f0e442"
INK, GREY, PALE_GREY = "#1c2430", "#777777", "#b4b9c0"
