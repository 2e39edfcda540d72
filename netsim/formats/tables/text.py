from netsim.formats.text import files_held_in, read_text, reading_as  # noqa: F401
