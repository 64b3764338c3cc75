"""What is stored, and carrying it out.

Storage: `specs`, `store`, `disk`, `recording`, `journal`, `reading`, and `bundle` with `privacy`.
A search, stored or not: `search`, `state`, `evaluating`, `evaluations`, `designs`, `outage` and `pace`.
Carrying out what is stored: `plans`, `job` with `saving`, `study` and `pool`. `wording` says how it is going.
"""
