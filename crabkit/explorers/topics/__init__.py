"""The course's explorers: a module each, holding one `Topic`, opened by the module's name."""
