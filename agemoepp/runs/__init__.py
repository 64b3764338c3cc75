"""What is stored, and carrying it out.

Storage: `specs`, `store`, `disk`, `recording`, `reading`, and `bundle` with `privacy`.
A search, stored or not: `search`, `state`, `evaluating`, `evaluations`, `designs`, `outage` and `pace`.
Its journal: `entries`, `journal` with `journal_lines`, `restating`, `paid` and `catching_up`.
Carrying out what is stored: `plans`, `job` with `saving`, `study` and `pool`. `wording` says how it is going.
Before a stored search goes on: `reopening`, with `edits` and `recovery`.
"""
