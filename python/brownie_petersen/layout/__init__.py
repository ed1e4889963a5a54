"""From a study and a model to the Stan program's data.

Indexes are zero-based until `layout.py` hands them to Stan. A "ref" names an entry of the
Stan program's `value` vector before the final order of that vector is known.
"""
