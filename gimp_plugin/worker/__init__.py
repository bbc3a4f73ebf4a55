"""The process that runs quiltcore's jobs, under any Python that has NumPy. It never imports gi.

It greets with {"numpy": version}, answers requests in order, and exits as soon as its input closes.
A request's `do` is one of:

    allocate  name, shape, dtype    make room for an array
    append    name, raw bytes       its next rows (no reply)
    keep      names                 forget every other array
    run       job, sketches         quilt, and keep the result; see `inputs`
    render    index, sources        a map of the result, from these arrays of its layers
    seams     color                 the result's seams, as 8-bit RGBA
    widening                        255 where strokes have added to a fill's selection
    picture   index, box, ...       what the dialog shows of a map, as 8-bit RGB or RGBA
    replaced  box                   white where the result replaces the picture, as 8-bit RGB
    avoided   place                 a tint over what is avoided in one of the job's places, as 8-bit RGBA
    cancel                          end the requests sent before it (no reply)

Replies are {"progress": fraction}, {"sketch": full size, "shape": shape} with a small picture's bytes, or
{"top": row, "shape": shape} with a band's; and lastly {"end": "done" | "refused" | "cancelled" | "failed"},
with the outcome or a `message`.
"""
