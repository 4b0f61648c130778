#include "daemon/config/document.hpp"

#include <algorithm>
#include <map>
#include <optional>
#include <sstream>

#include <fmt/core.h>
#include <yaml-cpp/eventhandler.h>
#include <yaml-cpp/exceptions.h>
#include <yaml-cpp/parser.h>

#include "daemon/config/layout.hpp"
#include "daemon/config/names.hpp"
#include "daemon/config/text.hpp"

namespace cabinetd::yaml {
namespace {

constexpr std::size_t most_depth = 16;
constexpr std::size_t most_expanded_bytes = 2 * 1024 * 1024;

std::size_t bytes_of(const Element& element) {
  std::size_t bytes = sizeof element + element.key.size() + element.text.size();
  for (const Element& child : element.children) {
    bytes += bytes_of(child);
  }
  return bytes;
}

std::size_t depth_of(const Element& element) {
  std::size_t depth = 0;
  for (const Element& child : element.children) {
    depth = std::max(depth, 1 + depth_of(child));
  }
  return depth;
}

/// Builds the tree from the parser's events, so that a limit stops the parse as it is passed.
class TreeBuilder : public YAML::EventHandler {
 public:
  explicit TreeBuilder(std::string_view file) : file_{file} {}

  Element take_root() { return std::move(root_); }
  /// Where the innermost unfinished list or mapping starts.
  [[nodiscard]] int open_line() const { return open_.empty() ? 1 : open_.back().element.line; }

  void OnDocumentStart(const YAML::Mark& mark) override {
    // A closing "---" starts an empty second document. A stray comma starts them without end.
    if (++documents_ > 2) {
      fail_at(file_, mark.line + 1, "stray text, or a second document");
    }
  }
  void OnDocumentEnd() override {}

  void OnNull(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    if (documents_ == 1) {
      add(make(Element::Kind::empty, mark), anchor);
    }
  }
  void OnScalar(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                const std::string& text) override {
    if (!is_utf8(text)) {
      fail_at(file_, mark.line + 1, "this line is not UTF-8. Save the file as UTF-8.");
    }
    add(make(Element::Kind::scalar, mark, tag, text), anchor);
  }
  void OnAlias(const YAML::Mark& mark, YAML::anchor_t anchor) override {
    const auto found = anchored_.find(anchor);
    if (found == anchored_.end()) {
      fail_at(file_, mark.line + 1, "this alias is within its own anchor");
    }
    Element element = found->second;
    element.line = mark.line + 1;
    admit(element);
    add(std::move(element), YAML::NullAnchor);
  }

  void OnSequenceStart(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                       YAML::EmitterStyle::value /*style*/) override {
    open_.push_back({.element = make(Element::Kind::list, mark, tag), .anchor = anchor});
  }
  void OnMapStart(const YAML::Mark& mark, const std::string& tag, YAML::anchor_t anchor,
                  YAML::EmitterStyle::value /*style*/) override {
    open_.push_back({.element = make(Element::Kind::mapping, mark, tag), .anchor = anchor});
  }
  void OnSequenceEnd() override { close(); }
  void OnMapEnd() override { close(); }

 private:
  struct Collection {
    Element element;
    YAML::anchor_t anchor = YAML::NullAnchor;
    std::optional<Element> key;  ///< That awaits its value.
    std::map<std::string, int> key_lines;
    std::vector<Element> merged;  ///< From "<<". The mapping's own keys win.
  };

  Element make(Element::Kind kind, const YAML::Mark& mark, const std::string& tag = {},
               const std::string& text = {}) {
    Element element{.kind = kind, .line = mark.line + 1, .text = text};
    if (tag.size() > 1) {  // Untagged values come with "?" or "!".
      // Not quoted back: it may be a password.
      fail_at(file_, element.line,
              "a tag means nothing here. Put text that starts with ! in quotes.");
    }
    admit(element);
    return element;
  }

  void admit(const Element& element) {
    if (documents_ > 1) {
      fail_at(file_, element.line, "a second document would be ignored. Remove the \"---\" above.");
    }
    if (open_.size() + depth_of(element) > most_depth) {
      fail_at(file_, element.line, "lists and mappings are nested too deeply");
    }
    expanded_bytes_ += bytes_of(element);
    if (expanded_bytes_ > most_expanded_bytes) {
      fail_at(file_, element.line, "too many values, counting those that aliases repeat");
    }
  }

  void close() {
    Collection closed = std::move(open_.back());
    open_.pop_back();
    for (Element& entry : closed.merged) {
      if (!closed.key_lines.contains(entry.key)) {
        closed.element.children.push_back(std::move(entry));
      }
    }
    add(std::move(closed.element), closed.anchor);
  }

  void add(Element element, YAML::anchor_t anchor) {
    if (anchor != YAML::NullAnchor) {
      anchored_[anchor] = element;
    }
    if (open_.empty()) {
      root_ = std::move(element);
    } else if (Collection& parent = open_.back(); parent.element.kind == Element::Kind::list) {
      parent.element.children.push_back(std::move(element));
    } else if (parent.key) {
      add_value(parent, std::move(element));
    } else {
      add_key(parent, std::move(element));
    }
  }

  void add_key(Collection& mapping, Element key) const {
    if (key.kind != Element::Kind::scalar) {
      fail_at(file_, key.line, "a key must be a name");
    }
    key.text = lower_case(key.text);
    if (const auto [first, is_new] = mapping.key_lines.emplace(key.text, key.line); !is_new) {
      fail_at(file_, key.line,
              fmt::format("repeated key {}: it is also on line {}", in_quotes(key.text),
                          first->second));
    }
    mapping.key = std::move(key);
  }

  void add_value(Collection& mapping, Element value) const {
    value.key = mapping.key->text;
    value.line = mapping.key->line;
    mapping.key.reset();
    if (value.key != "<<") {
      mapping.element.children.push_back(std::move(value));
    } else if (value.kind == Element::Kind::mapping) {
      mapping.merged = std::move(value.children);
    } else {
      fail_at(file_, value.line, "\"<<\" takes one mapping");
    }
  }

  std::string_view file_;
  Element root_;
  std::vector<Collection> open_;
  std::map<YAML::anchor_t, Element> anchored_;
  std::size_t expanded_bytes_ = 0;
  int documents_ = 0;
};

/// The parser notices an open quote only at the end of the file.
int line_of_open_quote(const std::string& text, int otherwise) {
  std::istringstream lines{text};
  int number = 1;
  for (std::string line; std::getline(lines, line); ++number) {
    line = line.substr(0, line.find('#'));
    if (std::ranges::count(line, '"') % 2 != 0 || std::ranges::count(line, '\'') % 2 != 0) {
      return number;
    }
  }
  return otherwise;
}

}  // namespace

Element parse_document(std::string_view text, std::string_view file) {
  const std::string checked = check_layout(text, file);
  // yaml-cpp 0.7 lets an open quote swallow the rest of a file that ends with a line break.
  std::istringstream stream{checked + "#"};
  TreeBuilder builder{file};
  try {
    YAML::Parser parser{stream};
    while (parser.HandleNextDocument(builder)) {
    }
  } catch (const YAML::Exception& error) {
    namespace message = YAML::ErrorMsg;
    const int line = std::clamp(error.mark.line + 1, 1, line_at(checked, checked.size() - 1));
    if (error.msg == message::EOF_IN_SCALAR) {
      fail_at(file, line_of_open_quote(checked, line), "a quote is never closed");
    }
    if (error.msg == message::END_OF_SEQ_FLOW || error.msg == message::END_OF_MAP_FLOW) {
      fail_at(
          file, builder.open_line(),
          fmt::format("a comma or a closing bracket is missing between here and line {}", line));
    }
    // After a colon the parser quotes the file, where there may be a password.
    const std::string cause = error.msg.substr(0, error.msg.find(':'));
    fail_at(
        file, line,
        fmt::format("not valid YAML ({}). Check the indentation and colons here and just above.",
                    is_utf8(cause) ? cause : "a stray byte"));
  }
  return builder.take_root();
}

}  // namespace cabinetd::yaml
