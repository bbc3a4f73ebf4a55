"""Find a sample's elements: stones between joints, facets, or things that lie apart on a ground."""
