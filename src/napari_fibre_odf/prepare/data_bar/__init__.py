"""The strip of text and scale marks that an electron microscope puts under its picture."""
