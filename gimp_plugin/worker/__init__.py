"""The process that runs quiltcore's jobs, under any Python that has NumPy. It never imports gi.

It greets with {"numpy": version}, answers requests in order, and exits as soon as its input closes.
A request's `do` is one of:

    allocate  name, shape, dtype    make room for an array
    append    name, raw bytes       its next rows (no reply)
    keep      names                 forget every other array
    run       job                   quilt, and keep the result; see `jobs`
    render    sources, ...          the result, from other arrays of the same sizes
    seams     color                 the result's seams, as 8-bit RGBA
    picture   seams, original       what the dialog shows, as 8-bit RGB or RGBA
    cancel                          end the requests sent before it (no reply)

Replies are {"progress": fraction} or {"top": row, "shape": shape} with a band's bytes, and lastly
{"end": "done" | "refused" | "cancelled" | "failed"}, with the outcome or a `message`.
"""
