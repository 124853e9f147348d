"""The colours of every map, still or interactive."""

# Okabe and Ito's blue and orange differ in lightness too, so they survive colour blindness and grey print.
LEADER, FOLLOWER, UNSERVED = "#0072B2", "#E69F00", "#BBBBBB"
LEADER_INK, FOLLOWER_INK = "#00304D", "#7A3B00"
ROAD, CANDIDATE = "#ABABAB", "#777777"
LAND, SEA, COAST, BORDER = "#FAF8F2", "#E1ECF3", "#B4C6D2", "#C2B8AA"
