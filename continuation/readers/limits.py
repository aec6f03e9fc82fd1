"""How large a system file may be. Each limit is far above what real models need."""

FILE_BYTES = 4_000_000
NESTING = 100  # Levels of brackets, signs and powers in one formula.
CALL_DEPTH = 200  # The same, counted through the user's functions.
INNER_CALLS = 20_000  # Calls of the user's functions that one call leads to.
ARRAY_LENGTH = 100_000
STATEMENTS = 200_000  # Once arrays are written out.
EXPANDED_CHARACTERS = 8_000_000  # Once arrays are written out.
TERMS = 1_500_000  # Numbers, names and operations, once functions and sums are written out.
XML_BYTES = 32_000_000
XML_NESTING = 150  # Levels of elements.
OPERANDS = 2_000  # Of one operator in MathML.
XML_ELEMENTS = 1_000_000  # Once submodels are written out.
SUBMODELS = 2_000  # The same.
OTHER_FILES = 100  # Tables, includes and external models that one file needs.
TABLE_POINTS = 20_000  # Of a table in a file, if the state chooses the point.
