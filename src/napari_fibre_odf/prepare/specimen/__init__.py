"""Which pixels are fibrous specimen.

Cheap looks at a reduced copy propose what may be something else: strips along the frame, drawn
marks, wide areas of another level or texture. `fibrous` then decides which side is the specimen.
"""
