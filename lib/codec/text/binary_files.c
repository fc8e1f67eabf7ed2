#include "codec/text/binary_files.h"

#include <string.h>

#include "base/arena.h"

#define EXTRAS "which the daemon does not read; the Python package keyframed does, with its extra "
#define SAVE_AS_ARRAYS "; or save the joints with np.savez(file, time=t, positions=q)"

static const char HDF5[] = "HDF5, " EXTRAS "[hdf5]" SAVE_AS_ARRAYS,
                  MATLAB[] = "MATLAB's, " EXTRAS "[matlab]; or save the joints with writematrix",
                  WORKBOOK[] = "a workbook; save the sheet as CSV",
                  PICKLE[] =
                      "a Python pickle, which is never read, since it can run code; load it yourself, and "
                      "save the joints with np.savez(file, time=t, positions=q)";

typedef struct {
    size_t offset;
    const char *bytes;
    size_t size;
    const char *meaning;
} signature;

#define AT(offset, bytes, meaning)                \
    {                                             \
        offset, bytes, sizeof(bytes) - 1, meaning \
    }

static const signature SIGNATURES[] = {
    AT(0, "MATLAB 5.0 MAT-file", MATLAB),
    AT(0, "MATLAB 7.3 MAT-file", MATLAB),
    AT(0, "\x89HDF\r\n", HDF5),
    AT(512, "\x89HDF\r\n", HDF5),
    AT(0, "PAR1\x15", "Parquet, " EXTRAS "[lerobot]; or save it as CSV"),
    AT(0, "ARROW1\0",
       "an Arrow or Feather table; save it as CSV, or give it to the Python package as a data frame"),
    AT(0, "\x80\x02", PICKLE),
    AT(0, "\x80\x03", PICKLE),
    AT(0, "\x80\x04", PICKLE),
    AT(0, "\x80\x05", PICKLE),
    AT(0, "\xd0\xcf\x11\xe0", WORKBOOK),
    AT(0, "TDSm", "LabVIEW's TDMS; export it as CSV"),
    AT(0, "ULog\x01\x12", "a ULog; export it as CSV, with ulog2csv or PlotJuggler"),
    AT(0, "%PDF-", "a PDF; send the data that it was made from"),
    AT(4, "ftyp", "a video; a recording must have the joints or the poses that were measured"),
    AT(0, "\x93NUMPY", "a NumPy array, which can only be a recording"),
    AT(0, "#ROSBAG", "a ROS bag, which can only be a recording"),
    AT(0, "\x89MCAP", "a ROS bag, which can only be a recording"),
    AT(0, "PK\3\4", "a zip file or a workbook; unpack it, or save it as CSV"),
    AT(0, "\x1f\x8b", "compressed with gzip; unpack it"),
    AT(0, "\x28\xb5\x2f\xfd", "compressed with zstd; unpack it"),
    AT(0,
       "\xfd"
       "7zXZ",
       "compressed with xz; unpack it"),
    AT(4, "1AY&SY", "compressed with bzip2; unpack it"),
    AT(0, "7z\xbc\xaf", "a 7-Zip archive; unpack it"),
    AT(0, "Rar!\x1a", "a RAR archive; unpack it"),
};

/* By the name of the first entry, which is at byte 30. */
static const char *name_zipped_document(const char *bytes, size_t size)
{
    enum { NAME = 30 };
    static const char *const OF_WORKBOOKS[] = {"[Content_Types].xml", "_rels/", "docProps/", "xl/",
                                               "mimetype"};
    if (size < NAME || memcmp(bytes, "PK\3\4", 4) != 0)
        return NULL;
    size_t length = (unsigned char)bytes[26] | (size_t)(unsigned char)bytes[27] << 8;
    if (length > size - NAME)
        return NULL;
    for (int i = 0; i < KF_COUNT(OF_WORKBOOKS); i++)
        if (length >= strlen(OF_WORKBOOKS[i]) &&
            memcmp(bytes + NAME, OF_WORKBOOKS[i], strlen(OF_WORKBOOKS[i])) == 0)
            return WORKBOOK;
    return memmem(bytes + NAME, length, "/data.pkl", strlen("/data.pkl")) ? PICKLE : NULL; /* torch.save */
}

bool kf_is_zipped_document(const char *bytes, size_t size)
{
    return name_zipped_document(bytes, size) != NULL;
}

const char *kf_name_binary_file(const char *bytes, size_t size)
{
    const char *document = name_zipped_document(bytes, size);
    for (const signature *s = SIGNATURES; !document && s < SIGNATURES + KF_COUNT(SIGNATURES); s++)
        if (size >= s->offset + s->size && memcmp(bytes + s->offset, s->bytes, s->size) == 0)
            return s->meaning;
    return document;
}
