"""The keys of a case file. Descriptions here become the reference in the manual."""
