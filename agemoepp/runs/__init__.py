"""Searches and studies: setting them up, carrying them out, and what is stored of them.

`search` is one search, stored or not. `journal` keeps its evaluations. `storage` is the data folder.
`jobs` plans what is stored, carries it out, and says how it is doing.
"""
