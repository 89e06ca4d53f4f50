"""Files for other programs and for people: decks, shapes and pictures."""
